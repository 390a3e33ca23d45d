"""The outcome of a simulation, with standard errors from its independent replicas."""

import functools
import platform
from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from .._jit import Floats
from .._laws.functions import size_moment, size_sf
from .._sampling import tally
from .._version import __version__, source_hash
from . import strata
from .replica import Replicas
from .settings import RunSettings


def installed_versions() -> dict[str, str]:
    return {
        "driven-cascades": __version__,
        "core source": source_hash(),
        "numpy": np.__version__,
        "numba": numba.__version__,
        "python": platform.python_version(),
    }


@dataclass(frozen=True, eq=False)
class SimulationResult:
    """Histograms and means for each replica, and their pooled values.

    Bins include their left edge. Arrays named `replica_*` have a row for each replica that has
    recorded a step. The accelerated method weights p by time, and its sizes are the capped law
    averaged over that density rather than a count of cascades. The stratified method's counts are
    unweighted, and its rows are not each replica's own average but are made for `pool`.
    """

    settings: RunSettings
    _replicas: Replicas = field(repr=False)
    versions: dict[str, str] = field(default_factory=installed_versions)

    @property
    def steps_done(self) -> int:
        """Steps recorded so far; the burn-in is not among them."""
        return int(self._recorded.sum())

    @property
    def progress(self) -> float:
        """The share of the work that is done, burn-in included."""
        return int(self._replicas["steps"].sum()) / (self.settings.n + int(self._burn_in.sum()))

    @property
    def complete(self) -> bool:
        return self.steps_done == self.settings.n

    @property
    def size_edges(self) -> Floats:
        return tally.size_edges()

    @property
    def power_edges(self) -> Floats:
        return tally.power_edges(self.settings.k)

    @property
    def size_counts(self) -> NDArray[np.int64]:
        """The cascades drawn, by replica and size bin."""
        return np.array(self._by_stratum(self._replicas["size_counts"]).sum(axis=1))

    @property
    def power_counts(self) -> NDArray[np.int64]:
        """The steps taken, by replica and bin of p."""
        counts = self._replicas["power_counts"] + self._replicas["diffusion_counts"]
        return np.array(self._by_stratum(counts).sum(axis=1))

    @property
    def replica_power_probability(self) -> Floats:
        return self._average(self._timed("power_counts", "diffusion_counts"))

    @property
    def replica_size_probability(self) -> Floats:
        return self._size_summary[:, :-2]

    @property
    def replica_mean_power(self) -> Floats:
        return self._average(self._timed("power_sum", "diffusion_sum")[:, None])[:, 0]

    @property
    def replica_mean_size(self) -> Floats:
        return self._size_summary[:, -2]

    @property
    def replica_cap_probability(self) -> Floats:
        """The share of cascades whose size is the cap max(p, 0)/ε."""
        return self._size_summary[:, -1]

    def pool(self, by_replica: Floats) -> tuple[Floats, Floats]:
        """The mean of any per-replica average, and its standard error (NaN from one replica)."""
        count = len(by_replica)
        durations = np.ones(count) if self.settings.levels else self._duration[self._recorded > 0]
        weights = durations / durations.sum()
        mean = weights @ by_replica if count else np.full(by_replica.shape[1:], np.nan)
        if count < 2:
            return mean, mean * np.nan
        return mean, np.sqrt(weights**2 @ (by_replica - mean) ** 2 * count / (count - 1))

    def effective_replicas(self, by_replica: Floats) -> Floats:
        """How many replicas a positive average rests on: all if they agree, 1 if one has it all."""
        scaled = by_replica / np.maximum(np.abs(by_replica).max(axis=0, initial=0), 1e-300)
        return np.asarray(scaled.sum(axis=0) ** 2 / np.maximum((scaled**2).sum(axis=0), 1))

    def is_resolved(self, by_replica: Floats) -> NDArray[np.bool_]:
        """Whether enough replicas share in it, half of them or 8, for its error to mean anything.

        Otherwise the average is most likely too low, and by more than its error says.
        """
        needed = max(min(len(by_replica) / 2, 8), 1.5)
        return np.asarray(self.effective_replicas(by_replica) >= needed)

    @property
    def mean_size(self) -> float:
        return float(self.pool(self.replica_mean_size)[0])

    @property
    def mean_size_error(self) -> float:
        return float(self.pool(self.replica_mean_size)[1])

    @property
    def mean_power(self) -> float:
        return float(self.pool(self.replica_mean_power)[0])

    @property
    def mean_power_error(self) -> float:
        return float(self.pool(self.replica_mean_power)[1])

    @property
    def size_density(self) -> Floats:
        return self.pool(self.replica_size_probability)[0] / np.diff(self.size_edges)

    @property
    def size_density_error(self) -> Floats:
        return self.pool(self.replica_size_probability)[1] / np.diff(self.size_edges)

    @property
    def power_density(self) -> Floats:
        return self.pool(self.replica_power_probability)[0] / np.diff(self.power_edges)

    @property
    def power_density_error(self) -> Floats:
        return self.pool(self.replica_power_probability)[1] / np.diff(self.power_edges)

    @functools.cached_property
    def _burn_in(self) -> NDArray[np.int64]:
        return np.array([self.settings.discarded(path) for path in range(self.settings.paths)])

    @property
    def _recorded(self) -> NDArray[np.int64]:
        return np.asarray(np.maximum(self._replicas["steps"] - self._burn_in, 0))

    def _by_stratum(self, by_path: Any) -> Any:
        return by_path.reshape(self.settings.replicas, self.settings.strata, *by_path.shape[1:])

    def _average(self, tallies: Floats) -> Floats:
        """From a row of tallies for each path, a row of averages for each replica."""
        if self.settings.levels and self.steps_done:
            return strata.replica_averages(
                *map(self._by_stratum, (tallies, self._duration, self._recorded))
            )
        started = self._recorded > 0
        return np.asarray(tallies[started] / self._duration[started, None])

    def _timed(self, by_cascade: str, by_diffusion: str) -> Floats:
        """A tally weighted by time, in units of ε, the mean wait for a cascade."""
        weight = (self.settings.time_step or 0.0) / self.settings.eps
        return np.asarray(self._replicas[by_cascade] + weight * self._replicas[by_diffusion], float)

    @functools.cached_property
    def _duration(self) -> Floats:
        return np.asarray(self._timed("power_counts", "diffusion_counts").sum(axis=1))

    @functools.cached_property
    def _size_summary(self) -> Floats:
        """By replica: the probability of each size bin, the mean size, the share at the cap."""
        if self.settings.method != "accelerated":
            sums = [self._replicas[name] for name in ("size_counts", "size_sum", "capped")]
            return self._average(np.column_stack(sums))
        weights = self.replica_power_probability
        visited = weights.any(axis=0)
        edges = self.power_edges
        edges[0], edges[-1] = edges[1], edges[-2]
        middles = ((edges[:-1] + edges[1:]) / 2)[visited, None]
        k, p = self.settings.k, np.maximum(middles, 1e-30)
        cap = np.maximum(middles, 0) / self.settings.eps
        reached = self.size_edges <= cap
        at_least = reached * size_sf(np.where(reached, self.size_edges, 0.0), k, p)
        given_p = [-np.diff(at_least), size_moment(1, k, p, 1.0, cap), size_sf(cap, k, p)]
        return np.asarray(weights[:, visited] @ np.maximum(np.column_stack(given_p), 0))
