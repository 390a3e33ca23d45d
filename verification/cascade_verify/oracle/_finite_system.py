"""The steady state of the master equation (22) at finite ε, with an estimate of its error."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..model.parameters import SOLVER_RANGES, require_within
from . import _flux_balance
from ._confirm import OracleError
from ._doubles import Floats
from ._steady_state import SteadyState

_CELLS = (256, 512, 1024, 2048, 4096, 8192)


class ErrorEstimate(NamedTuple):
    """Relative changes under the last refinement of the grid; the true errors are smaller."""

    mean_power: float
    # The largest over sizes up to half the cap at p_c, where size_sf is above 1e-30.
    size_sf: float


class FiniteSystem:
    """The law of p, and of the size min(Z, max(p, 0)/ε), without simulation. It works in doubles.

    The grid is doubled until `error.size_sf` is below `tolerance` and `error.mean_power` below a
    tenth of it, or until it has 8192 cells; so read `error` if the parameters are extreme.
    Methods take a number or an array.
    """

    def __init__(
        self, k: float, mu: float, sigma: float, eps: float, *, tolerance: float = 1e-4
    ) -> None:
        require_within({"k": k, "mu": mu, "sigma": sigma, "eps": eps}, SOLVER_RANGES)
        self.k, self.mu, self.sigma, self.eps = k, mu, sigma, eps
        top = _flux_balance.height_of_decay(k, mu, sigma, eps, 50)
        solutions: list[Floats] = []
        states: list[SteadyState] = []
        for cells in _CELLS:
            nodes = _flux_balance.grid(k, mu, sigma, eps, top, cells)
            try:
                solutions.append(_flux_balance.log_density(k, mu, sigma, eps, nodes))
            except _flux_balance.GridTooCoarseError:
                solutions, states = [], []
            if len(solutions) >= 3:
                # Richardson's extrapolation, twice: the error has a term in h², and one in
                # h²·ln h from the power-law range of jumps shorter than a cell.
                coarse, middle, fine = solutions[-3:]
                log_f = (16 * fine[::4] - 8 * middle[::2] + coarse) / 9
                states.append(SteadyState(k, eps, sigma**2 / (2 * mu), nodes[::4], log_f))
            if len(states) >= 2:
                self._coarse, self._fine = states[-2:]
                self.error = self._estimate_error()
                if max(self.error.size_sf, 10 * self.error.mean_power) < tolerance:
                    break
        if len(states) < 2:
            raise OracleError("the finite system needs a finer grid than the solver allows")
        self.cells = cells
        self.observed_order = self._order(*solutions[-3:])

    def stored(self) -> dict[str, Any]:
        """The solution as plain data, from which `restored` needs no solving."""
        states = [[x.nodes.tolist(), x.log_f.tolist()] for x in (self._coarse, self._fine)]
        known = {"cells": self.cells, "observed_order": self.observed_order}
        tails = [sorted(x.tails.items()) for x in (self._coarse, self._fine)]
        return {"states": states, "tails": tails, "error": list(self.error), **known}

    @classmethod
    def restored(cls, k: float, mu: float, sigma: float, eps: float, data: dict[str, Any]) -> Self:
        system = cls.__new__(cls)
        system.k, system.mu, system.sigma, system.eps = k, mu, sigma, eps
        system._coarse, system._fine = (
            SteadyState(k, eps, sigma**2 / (2 * mu), np.array(nodes), np.array(log_f))
            for nodes, log_f in data["states"]
        )
        system._coarse.tails, system._fine.tails = map(dict, data.get("tails", [[], []]))
        system.error = ErrorEstimate(*data["error"])
        system.cells, system.observed_order = data["cells"], data["observed_order"]
        return system

    def _estimate_error(self) -> ErrorEstimate:
        fine, coarse = self._fine, self._coarse
        changes = [0.0]
        for z in np.geomspace(0.5, max(0.5 / (self.k * self.eps), 2), 8):
            if (value := fine.size_sf(z)) > 1e-30:
                changes.append(abs(coarse.size_sf(z) / value - 1))
        return ErrorEstimate(abs(coarse.mean_power / fine.mean_power - 1), max(changes))

    @staticmethod
    def _order(coarse: Floats, middle: Floats, fine: Floats) -> float:
        """The order of convergence of f on the last three grids, before extrapolation."""
        first = np.abs(np.exp(middle[::2]) - np.exp(coarse)).sum()
        second = np.abs(np.exp(fine[::4]) - np.exp(middle[::2])).sum()
        return math.log2(first / second)

    @property
    def mean_power(self) -> float:
        return self._fine.mean_power

    @property
    def mean_size(self) -> float:
        """Found by integrating `size_sf`. In a steady state it is μ, so this tests the solver."""
        return self._fine.mean_size

    @property
    def mass_above_critical(self) -> float:
        return self._fine.sf(1 / self.k)

    @property
    def mass_below_zero(self) -> float:
        return self._fine.mass_below_zero

    @property
    def cap_probability(self) -> float:
        """The share of cascades whose size is the cap, those of size 0 at p ≤ 0 included."""
        return self._fine.cap_probability

    def power_pdf(self, p: ArrayLike) -> Any:
        return _each(lambda x: float(self._fine.pdf(np.array(x))), p)

    def power_cdf(self, p: ArrayLike) -> Any:
        return _each(self._fine.cdf, p)

    def power_sf(self, p: ArrayLike) -> Any:
        return _each(self._fine.sf, p)

    def power_quantile(self, q: ArrayLike) -> Any:
        if np.any((np.asarray(q) < 0) | (np.asarray(q) > 1)):
            raise ValueError("q must be from 0 to 1")
        return _each(self._fine.quantile, q)

    def size_sf(self, z: ArrayLike) -> Any:
        """P(size > z)."""
        return _each(self._fine.size_sf, z)

    def size_pdf(self, z: ArrayLike) -> Any:
        """The density of the size; the atom at zero is `mass_below_zero`."""
        return _each(self._fine.size_pdf, z)

    def size_sf_error(self, z: ArrayLike) -> Any:
        """An absolute error for `size_sf(z)`: its last change, and the mass near the grid's top."""
        near_top = _flux_balance.height_of_decay(self.k, self.mu, self.sigma, self.eps, 40)
        return abs(self.size_sf(z) - _each(self._coarse.size_sf, z)) + self._fine.sf(near_top)

    def power_cdf_error(self, p: ArrayLike) -> Any:
        return abs(self.power_cdf(p) - _each(self._coarse.cdf, p))


def _each(function: Callable[[float], float], values: ArrayLike) -> Any:
    array = np.asarray(values, float)
    results = [x if math.isnan(x) else function(x) for x in array.ravel().tolist()]
    return np.reshape(results, array.shape) if array.ndim else results[0]
