"""The outcome of a simulation, with standard errors from its independent replicas."""

import functools
import platform
from dataclasses import dataclass, field

import numba
import numpy as np
from numpy.typing import NDArray

from .._jit import Floats
from .._laws.functions import size_moment, size_sf
from .._version import __version__
from . import tally
from .replica import Replicas
from .settings import RunSettings


def _versions() -> dict[str, str]:
    return {
        "driven-cascades": __version__,
        "numpy": np.__version__,
        "numba": numba.__version__,
        "python": platform.python_version(),
    }


@dataclass(frozen=True, eq=False)
class SimulationResult:
    """Histograms and means for each replica, and their pooled values.

    Bins include their left edge. Arrays named `replica_*` have a row for each replica that has
    recorded a step. The accelerated method weights p by time, and its sizes are the capped law
    averaged over that density rather than a count of cascades.
    """

    settings: RunSettings
    _replicas: Replicas = field(repr=False)
    versions: dict[str, str] = field(default_factory=_versions)

    @property
    def steps_done(self) -> int:
        """Steps recorded so far; the burn-in is not among them."""
        return int(np.maximum(self._replicas["steps"] - self.settings.burn_in, 0).sum())

    @property
    def progress(self) -> float:
        """The share of the work that is done, burn-in included."""
        total = self.settings.n + self.settings.replicas * self.settings.burn_in
        return int(self._replicas["steps"].sum()) / total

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
        return np.array(self._replicas["size_counts"])

    @property
    def power_counts(self) -> NDArray[np.int64]:
        """The steps taken, by replica and bin of p."""
        return np.array(self._replicas["power_counts"] + self._replicas["diffusion_counts"])

    @property
    def replica_power_probability(self) -> Floats:
        return self._timed("power_counts", "diffusion_counts") / self._duration[:, None]

    @property
    def replica_size_probability(self) -> Floats:
        return self._size_summary[:, :-2]

    @property
    def replica_mean_power(self) -> Floats:
        return self._timed("power_sum", "diffusion_sum") / self._duration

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
        weights = self._duration / self._duration.sum()
        mean = weights @ by_replica if count else np.full(by_replica.shape[1:], np.nan)
        if count < 2:
            return mean, mean * np.nan
        return mean, np.sqrt(weights**2 @ (by_replica - mean) ** 2 * count / (count - 1))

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
    def _started(self) -> Replicas:
        return self._replicas[self._replicas["steps"] > self.settings.burn_in]

    def _timed(self, by_cascade: str, by_diffusion: str) -> Floats:
        """A tally weighted by time, in units of ε, the mean wait for a cascade."""
        weight = (self.settings.time_step or 0.0) / self.settings.eps
        return np.asarray(self._started[by_cascade] + weight * self._started[by_diffusion], float)

    @functools.cached_property
    def _duration(self) -> Floats:
        return np.asarray(self._timed("power_counts", "diffusion_counts").sum(axis=1))

    @functools.cached_property
    def _size_summary(self) -> Floats:
        """By replica: the probability of each size bin, the mean size, the share at the cap."""
        if self.settings.method != "accelerated":
            sums = [self._started[name] for name in ("size_counts", "size_sum", "capped")]
            return np.asarray(np.column_stack(sums) / self._duration[:, None])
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
