"""What SciPy would derive for `CascadeSize` with a loss of digits, for p up to p_c."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from .._arithmetic import deviance, distance
from .._jit import kernel, ufunc
from .._sampling.table import density_grid
from .arrays import evaluate
from .quadrature import NODES, WEIGHTS
from .size_integrals import edge_log_cdf, edge_width, log_tail, log_weight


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


@kernel
def entropy(k: float, p: float, x0: float) -> float:
    """−E ln ψ_p, in y = ln(z − x0). Below the grid, the density of y is a plain exponential."""
    law, shape = (k, p, x0, 0.0), k * x0
    grid, total = density_grid(law), 0.0
    if grid[0] <= math.log(edge_width(k, p, x0)):
        log_mass = edge_log_cdf(grid[0], k, p, x0)
        total = math.exp(log_mass) * (grid[0] + 1 - 1 / shape - math.log(shape) - log_mass)
    for cell in range(grid.size - 1):
        width = grid[cell + 1] - grid[cell]
        for j in range(NODES.size):
            y = grid[cell] + width * NODES[j]
            height = log_weight(math.exp(y), law)
            total += width * WEIGHTS[j] * math.exp(height) * (y - height)
    return total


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


def log_of_tail(excess: Any, k: Any, p: Any, x0: Any, side: int) -> Any:
    """ln P(Z − x0 ≤ excess) for side −1, or of the rest for +1. Near 1 it is from the other
    side."""
    inside = np.clip(excess, 1e-300, 1e100)
    near, far = (evaluate(log_tail, z=inside, k=k, p=p, x0=x0, side=each) for each in (side, -side))
    with np.errstate(all="ignore"):
        value = np.where(np.less(near, far), near, np.log1p(-np.exp(far)))
    at_edge, at_infinity = (0.0, -math.inf) if side > 0 else (-math.inf, 0.0)
    return np.select([excess <= 0, excess > 1e100], [at_edge, at_infinity], value)


def far_quantile(log_q: Any, k: Any, p: Any, x0: Any, side: int) -> Any:
    """The inverse of `log_of_tail`, as a size, for tails below the least double."""

    def misfit(log_excess: Any, log_q: Any, k: Any, p: Any, x0: Any) -> Any:
        return np.log(np.minimum(log_of_tail(np.exp(log_excess), k, p, x0, side), -1) / log_q)

    root = elementwise.find_root(misfit, (np.log(x0) - 40, 230.0), args=(log_q, k, p, x0))
    return np.where(root.success, x0 + np.exp(root.x), math.inf if side > 0 else x0)
