"""What SciPy would derive for `CascadeSize` with a loss of digits, for p up to p_c."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from .._arithmetic import deviance, distance
from .._jit import allocating, kernel, ufunc
from .arrays import evaluate
from .integrals import LOWER, UPPER, excess_quantile, log_tail, size_quantile, size_tail
from .panels import FARTHEST, NODES, WEIGHTS, height, tabulate
from .size_law import edge_log_cdf


def cumulants(highest: int, k: float, p: float, x0: float) -> list[Fraction]:
    """Those of Z below p_c, from order 0, exactly. The recurrence is `uncapped_moment`'s."""
    scale, s = Fraction(p), 1 - Fraction(k) * Fraction(p)
    of_size, of_excess = [Fraction(0), 1 / s], [Fraction(0), 1 / s - 1]
    for order in range(2, highest + 1):
        products = (
            math.comb(order - 1, i) * of_size[i] * of_excess[order - i] for i in range(1, order)
        )
        of_size.append(scale / s * sum(products))
        of_excess.append(of_size[-1])
    return [Fraction(x0) * each for each in of_size]


def central_moment(order: int, k: float, p: float, x0: float, standardized: bool) -> float:
    """From the cumulants above the first, whose terms are all positive."""
    if Fraction(k) * Fraction(p) >= 1:
        return math.nan if standardized else math.inf
    terms, moments = cumulants(order, k, p, x0), [Fraction(1), Fraction(0)]
    for n in range(2, order + 1):
        moments.append(
            sum(
                (math.comb(n - 1, i - 1) * terms[i] * moments[n - i] for i in range(2, n + 1)),
                Fraction(0),
            )
        )
    try:
        if standardized:
            return float(
                moments[order]
                / terms[2] ** (order // 2)
                / Fraction(math.sqrt(terms[2])) ** (order % 2)
            )
        return float(moments[order])
    except OverflowError:
        return math.inf


@allocating
def entropy(k: float, p: float, x0: float) -> float:
    """Return −E ln ψ_p, integrated in y = ln(z − x0) over the panels of the cdf."""
    tail, shape = size_tail(k, p, x0, LOWER, 0.0), k * x0
    # Next to x0 the density of y is a plain exponential.
    log_mass = edge_log_cdf(math.log(tail.end), k, p, x0)
    total = math.exp(log_mass) * (math.log(tail.end) + 1 - 1 / shape - math.log(shape) - log_mass)
    for panel in tabulate(tail, tail.end, FARTHEST, -40.0)[0]:
        for j in range(NODES.size):
            excess = panel.start * math.exp(panel.width * NODES[j])
            here = height(tail, excess)
            total += panel.width * WEIGHTS[j] * math.exp(here) * (math.log(excess) - here)
    return total


def upper_quantile(tail: Any, k: Any, p: Any, x0: Any) -> Any:
    """Invert `size_sf`, also for tails that are too small to subtract from 1."""
    excess = evaluate(excess_quantile, q=np.minimum(tail, 0.5), k=k, p=p, x0=x0, side=UPPER)
    from_above = np.where(np.less(excess, 1e100), x0 + excess, math.inf)
    return np.where(tail < 0.5, from_above, evaluate(size_quantile, q=1 - tail, k=k, p=p, x0=x0))


@kernel
def _slope_without_stirling(excess: float, k: float, p: float, x0: float) -> float:
    z = x0 + excess
    offset = (distance(k, p) * excess - k * p * x0) / (k * p * z)
    return -k * deviance(excess / (k * p * z), offset) - (1 + offset * k * x0) / excess - 1 / z


def mode(k: Any, p: Any, x0: Any) -> Any:
    """Where the slope of ln ψ_p is 0; or x0, if k·x0 is at most 1."""

    def slope(log_excess: Any, k: Any, p: Any, x0: Any) -> Any:
        excess = np.exp(log_excess)
        n = k * (x0 + excess)
        series = (1 / 2 + (1 / 12 - (1 / 120 - 1 / (252 * n * n)) / (n * n)) / n) / n
        stirling = np.where(n < 100, np.log(n) - special.digamma(n), series)
        return excess * (ufunc(_slope_without_stirling)(excess, k, p, x0) + k * stirling)

    bracket = np.log(1e-20 * np.minimum(p, x0)), np.log(x0 * (1 + k * x0))
    with np.errstate(all="ignore"):
        root = elementwise.find_root(slope, bracket, args=(k, p, x0))
    return np.where((k * x0 > 1) & root.success, x0 + np.exp(root.x), x0)


def log_of_tail(excess: Any, k: Any, p: Any, x0: Any, side: float) -> Any:
    """ln P(Z − x0 ≤ excess) for side −1, or of the rest for +1. Near 1 it is from the other
    side."""
    inside = np.clip(excess, 1e-100, 1e100)
    near, far = (evaluate(log_tail, z=inside, k=k, p=p, x0=x0, side=each) for each in (side, -side))
    with np.errstate(all="ignore"):
        value = np.where(np.less(near, far), near, np.log1p(-np.exp(far)))
    at_edge, at_infinity = (0.0, -math.inf) if side > 0 else (-math.inf, 0.0)
    return np.select([excess <= 0, excess > 1e100], [at_edge, at_infinity], value)


def far_quantile(log_q: Any, k: Any, p: Any, x0: Any, side: float) -> Any:
    """The inverse of `log_of_tail`, as a size, for tails below the least double."""

    def misfit(log_excess: Any, log_q: Any, k: Any, p: Any, x0: Any) -> Any:
        return np.log(np.minimum(log_of_tail(np.exp(log_excess), k, p, x0, side), -1) / log_q)

    root = elementwise.find_root(misfit, (np.log(x0) - 40, 230.0), args=(log_q, k, p, x0))
    return np.where(root.success, x0 + np.exp(root.x), math.inf if side > 0 else x0)
