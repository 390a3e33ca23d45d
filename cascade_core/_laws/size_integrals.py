"""Integrals of ψ_p, taken in ln(z − x0): the cdf, its tail and inverse, and capped moments.

Each tail is integrated directly, never found as one minus the other.
"""

import math

from .._arithmetic import distance, log_add
from .._jit import kernel
from .quadrature import integrator
from .size_law import density_parts, extinction_exponent, survival_probability, uncapped_moment


@kernel
def log_weight(excess: float, parameters: tuple[float, float, float, float]) -> float:
    """ln of zⁿ times the density of ln(z − x0), without rounding z − x0 through z."""
    k, p, x0, n = parameters
    z, gap = x0 + excess, distance(k, p) * excess - k * p * x0
    factor, exponent = density_parts(z, excess, gap, k, p, x0)
    return math.log(factor * excess) + exponent + (n * math.log(z) if n else 0.0)


_log_integral = integrator(log_weight)
# Where a tail's logarithm is below this, its first asymptotic term has it to 14 digits.
_DEEP = -1e7
_deep_log_integral = integrator(log_weight, _DEEP)


@kernel
def edge_width(k: float, p: float, x0: float) -> float:
    """Below this excess, the cdf is (excess/p)^(k·x0)/Γ(1 + k·x0) to double precision."""
    return 1e-20 * min(p, x0, 1 / k)


@kernel
def edge_log_cdf(log_excess: float, k: float, p: float, x0: float) -> float:
    return k * x0 * (log_excess - math.log(p)) - math.lgamma(1 + k * x0)


@kernel
def _log_moment_below(excess: float, k: float, p: float, x0: float, n: float) -> float:
    edge = min(excess, edge_width(k, p, x0))
    in_edge = edge_log_cdf(math.log(edge), k, p, x0) + n * math.log(x0)
    return log_add(in_edge, _log_integral(edge, excess, (k, p, x0, n)))


@kernel
def _log_finite_tail(excess: float, k: float, p: float, x0: float) -> float:
    return _log_integral(excess, math.inf, (k, p, x0, 0.0))


@kernel
def size_cdf(z: float, k: float, p: float, x0: float) -> float:
    if not z > x0:
        return z if math.isnan(z) else 0.0
    log_mass = extinction_exponent(k, p) * x0
    if z == math.inf:
        return math.exp(log_mass)
    return math.exp(min(_log_moment_below(z - x0, k, p, x0, 0.0), log_mass))


@kernel
def size_sf(z: float, k: float, p: float, x0: float) -> float:
    if not z > x0:
        return z if math.isnan(z) else 1.0
    return min(survival_probability(k, p, x0) + math.exp(_log_finite_tail(z - x0, k, p, x0)), 1.0)


@kernel
def log_tail(excess: float, k: float, p: float, x0: float, side: float) -> float:
    """ln of the finite mass below (side −1) or above (+1) this excess, however small it is."""
    law, edge = (k, p, x0, 0.0), edge_width(k, p, x0)
    if side < 0 and excess <= edge:
        return edge_log_cdf(math.log(excess), k, p, x0)
    height = log_weight(excess, law)
    fall = (log_weight(excess * (1 - 1e-8), law) - log_weight(excess * (1 + 1e-8), law)) / 2e-8
    if height < _DEEP / 2 and side * fall > 0:
        return height - math.log(side * fall)
    if side > 0:
        return _deep_log_integral(excess, math.inf, law)
    return log_add(edge_log_cdf(math.log(edge), k, p, x0), _deep_log_integral(edge, excess, law))


@kernel
def size_quantile(q: float, k: float, p: float, x0: float) -> float:
    return x0 + excess_quantile(q, k, p, x0)


@kernel
def excess_quantile(q: float, k: float, p: float, x0: float) -> float:
    if not q > 0:
        return q if math.isnan(q) else 0.0
    log_mass = extinction_exponent(k, p) * x0
    mass = math.exp(log_mass)
    beyond = (1 - q) + math.expm1(log_mass) if mass > 0.5 else mass - q
    return _quantile(q, beyond, k, p, x0)


@kernel
def upper_quantile(tail: float, k: float, p: float, x0: float) -> float:
    """The inverse of `size_sf` up to p_c, for tails too small to subtract from 1."""
    if not tail < 1:
        return tail if math.isnan(tail) else x0
    return x0 + _quantile(1 - tail, tail, k, p, x0)


@kernel
def _quantile(q: float, beyond: float, k: float, p: float, x0: float) -> float:
    """Newton's method on the logarithm of the nearer tail, inside a shrinking bracket.

    `beyond` is the mass of finite cascades above the quantile. The result is z − x0.
    """
    if beyond <= 0:
        return math.inf
    from_below = q < beyond
    target = math.log(min(q, beyond))
    low, high = x0 * 2.0**-55, 1e101
    excess = max(k * p * x0 / (abs(distance(k, p)) + 1 / (1 + k * x0)), 2 * low)
    for _ in range(200):
        if from_below:
            reached = _log_moment_below(excess, k, p, x0, 0.0)
        else:
            reached = _log_finite_tail(excess, k, p, x0)
        shortfall = target - reached if from_below else reached - target
        low, high = (excess, high) if shortfall > 0 else (low, excess)
        step = shortfall * math.exp(reached - log_weight(excess, (k, p, x0, 0.0)))
        excess *= math.exp(step)
        if abs(shortfall) < 1e-9 and abs(step) < 1e-4:
            break
        if not low < excess < high:
            excess = math.sqrt(low * high)
        if x0 + high == x0 or high < low * (1 + 1e-15):
            break
    return excess if excess < 1e100 else math.inf


@kernel
def size_moment(n: float, k: float, p: float, x0: float, cap: float) -> float:
    if n == 0 or cap <= x0:
        return math.pow(cap, n)
    if cap == math.inf:
        return uncapped_moment(int(n), k, p, x0)
    at_cap = n * math.log(cap) + math.log(size_sf(cap, k, p, x0))
    return math.exp(log_add(_log_moment_below(cap - x0, k, p, x0, float(n)), at_cap))
