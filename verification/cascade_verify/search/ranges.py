"""The stated range of each argument, and points spread evenly over a cube to map onto them."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import scipy

from .._numbers import Floats

RANGES = {
    "k": (1e-6, 1e6), "x0": (1e-6, 1e6), "p": (1e-30, 1e30), "mu": (1e-6, 1e6),
    "sigma": (1e-6, 1e6), "eps": (1e-15, 1e3), "k·x0": (1e-12, 1e6), "alpha": (1e-4, 1e5),
}  # fmt: skip
# The share of a coordinate that stands for each end of a range exactly.
_END = 0.02


def sobol(rng: np.random.Generator, count: int, dimensions: int) -> Floats:
    """Scrambled Sobol points. Every prefix is spread evenly, so a sweep may stop at any time."""
    with warnings.catch_warnings(action="ignore"):  # it would prefer a power of two
        return np.asarray(scipy.stats.qmc.Sobol(dimensions, rng=rng).random(count))


def between(u: float, low: float, high: float) -> float:
    """Even in the logarithm, with the ends themselves included."""
    share = min(max((u - _END) / (1 - 2 * _END), 0.0), 1.0)
    return min(max(float(f"{low * (high / low) ** share:.4g}"), low), high)


def part(u: float, shares: Sequence[float]) -> tuple[int, float]:
    """Cut (0, 1) in these proportions: the part in which u lies, and its place within that."""
    edges = np.cumsum([0, *shares]) / math.fsum(shares)
    index = min(int(np.searchsorted(edges, u, side="right")) - 1, len(shares) - 1)
    return index, float((u - edges[index]) / (edges[index + 1] - edges[index]))


def clipped(name: str, value: float) -> float:
    low, high = RANGES[name]
    return min(max(value, low), high)


def largest_partner(value: float) -> float:
    """The largest x0 that this k allows, or the largest k that this x0 does."""
    return min(1e6, 0.9999e6 / value) if value > 1 else 1e6


def sigma_range(k: float) -> tuple[float, float]:
    """Where α = 2/(kσ²) is within its range."""
    least, most = RANGES["alpha"]
    return 1.001 * math.sqrt(2 / (k * most)), 0.999 * math.sqrt(2 / (k * least))


def alpha_of(k: float, sigma: float) -> float:
    return 2 / (k * sigma**2)
