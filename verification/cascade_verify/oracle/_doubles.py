"""The size law in NumPy doubles, for the work that needs it at millions of points.

Only `FiniteSystem` and the tables behind the statistical tests use this; the mpmath functions
never do. Everything rests on ψ_p = ψ_{p_c}·(kp)^(−k·x0)·exp(−κ(z − x0)).
"""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def gauss_rule(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights, with a row for each cell between the edges."""
    nodes, weights = scipy.special.roots_legendre(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + nodes), half * weights


def log_critical_weight(excess: Floats, k: float, x0: float) -> Floats:
    """ln of the density of ln(z − x0) at p_c."""
    n = k * (x0 + excess)
    small, large = np.minimum(n, 100.0), np.maximum(n, 100.0)
    log_peak = np.where(
        n < 100,
        small * np.log(small) - small - scipy.special.gammaln(small + 1),
        -np.log(2 * np.pi * large) / 2 - (1 / 12 - 1 / (360 * large * large)) / large,
    )
    return np.asarray(math.log(k * x0) + k * x0 - n * np.log1p(x0 / excess) + log_peak)


def cutoff(k: float, p: ArrayLike) -> Floats:
    kp = k * np.asarray(p, float)
    return np.asarray(k * np.maximum((1 - kp) / kp + np.log(kp), 0.0))


def weight(excess: Floats, k: float, p: ArrayLike, x0: float) -> Floats:
    """The density of ln(z − x0); excess and p broadcast."""
    tilt = cutoff(k, p) * excess + k * x0 * np.log(k * np.asarray(p, float))
    return np.asarray(np.exp(log_critical_weight(excess, k, x0) - tilt))


def survival(k: float, p: ArrayLike, x0: float) -> Floats:
    """1 − exp(−k·x0·y), where (eʸ − 1)/y = kp puts y between ln kp and twice that."""
    kp = np.maximum(k * np.asarray(p, float), 1.0)
    low, high = np.log(kp), 2 * np.log(kp)
    for _ in range(55):
        middle = (low + high) / 2
        short = scipy.special.exprel(middle) < kp
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray(-np.expm1(-k * x0 * low))


def exceedance(z: Floats, k: float, p: Floats) -> Floats:
    """P(Z > z) for x0 = 1 and each p, with one z > 1 for all or one for each."""
    # Panels start narrow, for a z that is already deep in the cut-off.
    widest = min(0.5, 1.5 / math.sqrt(k))
    span = 55 + math.log(max(k, 1) / min(z.min() - 1, 1))
    edges = np.concatenate(
        [[0], widest * 0.5 ** np.arange(9, 0, -1), np.arange(widest, span, widest)]
    )
    offsets, weights = gauss_rule(edges, 6)
    excess = (z - 1)[:, None] * np.exp(offsets.ravel())
    return np.asarray(weight(excess, k, p[:, None], 1.0) @ weights.ravel() + survival(k, p, 1.0))
