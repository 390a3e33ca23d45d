"""The finite systems that the driven checks use, and the steady state to expect of each."""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from .. import paper, stats
from .._numbers import Floats
from . import references

REPLICAS = 64
# Student's t needs each replica's count to be roughly normal, so rarer events are left out.
_LEAST_EVENTS = 30


class System(NamedTuple):
    k: float
    mu: float
    sigma: float
    eps: float


# Supercritical a sixth of the time, with a collapse to p = 0 every few dozen cascades.
COLLAPSING = System(k=1.0, mu=10.0, sigma=1.0, eps=1e-2)
# α = 0.44, and p is below zero nearly half the time.
NOISY = System(k=0.5, mu=3.0, sigma=3.0, eps=1e-2)
LARGE_SHAPE = System(k=8.0, mu=4.0, sigma=0.3, eps=1e-3)
# α = 0.69 in a large system, which therefore still reaches p_c.
ALPHA_BELOW_ONE = System(k=2.0, mu=30.0, sigma=1.2, eps=1e-5)
FIGURE_1 = System(*paper.FIGURE_1, eps=1e-5)
FIGURE_4 = System(*paper.FIGURES_4_AND_5, eps=1e-6)
FIGURE_5 = System(*paper.FIGURES_4_AND_5, eps=1e-9)
# Close to its limit as ε → 0, and yet quick to relax.
LARGE = System(k=2.0, mu=30.0, sigma=0.25, eps=1e-7)
# kσ² is 1/2 and 1.28, so the tail's exponents are 4 and 2.78. A small μ lets the tail begin early.
STEEP_TAIL = System(k=2.0, mu=3.0, sigma=0.5, eps=1e-9)
SHALLOW_TAIL = System(k=2.0, mu=3.0, sigma=0.8, eps=1e-9)
SHRINKING_EPS = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
SIZE_THRESHOLDS = 1.25 * 2.0 ** np.arange(24)

solve = references.steady_state


@dataclass(frozen=True)
class Expectation:
    """P(p ≥ threshold) for each of `powers`, P(size ≥ threshold) for each of `sizes`, the mean
    of p, and the share at the cap; and how far each may be from the truth."""

    powers: Floats
    sizes: Floats
    values: Floats
    slack: Floats
    judges_cap: bool

    def observe(self, p: Floats, z: Floats, cap_per_power: float) -> Floats:
        """The same averages along one path."""
        above = [np.mean(p >= level) for level in self.powers]
        larger = [np.mean(z >= level) for level in self.sizes]
        return np.array([*above, *larger, p.mean(), np.mean(z >= p * cap_per_power)])

    def _histogram_tests(self) -> list[tuple[str, slice, list[str]]]:
        of_p, of_size = slice(self.powers.size), slice(self.powers.size, -2)
        return [
            ("histogram of p", of_p, [f"P(p > {level:.4g})" for level in self.powers]),
            ("histogram of size", of_size, [f"P(size > {level:.4g})" for level in self.sizes]),
        ]

    def blunt_evidence(self, by_replica: Floats, samples: int) -> stats.Evidence:
        """For replicas of any length, however short."""
        evidence = stats.Evidence(samples)
        for name, part, labels in self._histogram_tests():
            expected, slack = self.values[part], self.slack[part]
            stats.assess_bounded(evidence, name, labels, by_replica[:, part], expected, slack)
        return evidence

    def evidence(self, by_replica: Floats, samples: int) -> stats.Evidence:
        evidence = stats.Evidence(samples)
        tests = [*self._histogram_tests(), ("mean of p", slice(-2, -1), ["mean p"])]
        tests += [("atom at the cap", slice(-1, None), ["P(cap)"])] * self.judges_cap
        of_p, of_size = tests[0][1], tests[1][1]
        for name, part, labels in tests:
            expected, slack = self.values[part], self.slack[part]
            stats.assess_replicas(evidence, name, labels, by_replica[:, part], expected, slack)
        evidence.histograms = [
            stats.replica_histogram(title, axis, log, edges, by_replica[:, part], self.values[part])
            for title, axis, log, edges, part in [
                ("Propagation power", "p", False, self.powers, of_p),
                ("Sizes", "z", True, self.sizes, of_size),
            ]
        ]
        return evidence


@functools.cache
def expectation(
    system: System,
    length: int,
    power_edges: tuple[float, ...] = (),
    size_edges: tuple[float, ...] = (),
) -> Expectation:
    """The steady state, at thresholds that a replica of this length crosses often.

    If a simulation has its own bins, the thresholds are chosen among their edges.
    """
    steady = solve(*system)
    powers = steady.power_quantile(np.array([0.05, *np.arange(1, 10) / 10, 0.95]))
    landmarks = [(0.0, steady.mass_below_zero), (1 / system.k, steady.mass_above_critical)]
    powers = np.append(powers, [level for level, mass in landmarks if mass > 0.02])
    powers, sizes = _nearest(powers, power_edges), _nearest(SIZE_THRESHOLDS, size_edges)
    sizes = sizes[sizes < steady.power_quantile(0.999) / system.eps]
    tails = np.array(
        list(
            itertools.takewhile(
                lambda tail: tail * length >= _LEAST_EVENTS, map(steady.size_sf, sizes)
            )
        )
        or [steady.size_sf(sizes[0])]
    )
    sizes = sizes[: tails.size]

    values = [*steady.power_sf(powers), *tails, steady.mean_power, steady.cap_probability]
    slack = np.array(
        [
            *steady.power_cdf_error(powers),
            *steady.size_sf_error(sizes),
            steady.error.mean_power * abs(steady.mean_power),
            steady.error.size_sf * steady.cap_probability,
        ]
    )
    slack += _unseen_share(system, length) * np.abs(values)
    # A visit below p = 0 brings many capped cascades at once, hence the wider margin.
    judges_cap = steady.cap_probability * length >= 3 * _LEAST_EVENTS
    return Expectation(powers, sizes, np.array(values), slack, judges_cap)


def _unseen_share(system: System, length: int) -> float:
    """The time spent climbing back from collapses, if these are too rare to count on.

    A sample that happens to hold none is off by this share, and its spread cannot show that.
    """
    k, mu, sigma, eps = system
    steady, alpha = solve(*system), 2 / (k * sigma**2)
    if length * steady.size_sf(0.3 / (k * eps)) >= 1:
        return 0.0
    below_f = (1 - scipy.special.gammainccinv(alpha + 1, 1e-6) / (alpha * mu)) / k
    return float(steady.power_cdf(below_f))


def _nearest(wanted: Floats, edges: tuple[float, ...]) -> Floats:
    if edges:
        wanted = np.array(edges)[np.abs(np.subtract.outer(wanted, edges)).argmin(axis=1)]
    return np.unique(wanted)
