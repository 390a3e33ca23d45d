"""A ball that is proved to hold each quantity, in python-flint. Nothing is shared with the oracle.

Inputs are exact, and the precision is enough to make 1 − kp and z − x0 exact too.
"""

import math
from collections.abc import Callable

import flint
from flint import arb

from . import _enclosures
from ._enclosures import Ball, kappa

INF = arb("inf")


def size_logpdf(z: Ball, k: Ball, p: Ball, x0: Ball) -> Ball:
    if z < x0:
        return -INF
    excess = z - x0
    return (x0 / (z * excess)).log() + k * z * (excess / p).log() - excess / p - (k * z).lgamma()


def size_pdf(z: Ball, k: Ball, p: Ball, x0: Ball) -> Ball:
    return arb(0) if z < x0 else size_logpdf(z, k, p, x0).exp()


def size_pdf_asymptote(z: Ball, k: Ball, p: Ball, x0: Ball) -> Ball:
    return x0 * (k / (2 * arb.pi() * z**3)).sqrt() * (x0 / p - k * x0 - kappa(k, p) * z).exp()


def cutoff_rate(k: Ball, p: Ball) -> Ball:
    return kappa(k, p)


def extinction_exponent(k: Ball, p: Ball) -> Ball:
    return k * (-(-1 / (k * p)).exp() / (k * p)).lambertw(-1) + 1 / p if k * p > 1 else arb(0)


def extinction_probability(k: Ball, p: Ball, x0: Ball) -> Ball:
    return (extinction_exponent(k, p) * x0).exp()


def survival_probability(k: Ball, p: Ball, x0: Ball) -> Ball:
    return -(extinction_exponent(k, p) * x0).expm1()


def size_mean(k: Ball, p: Ball, x0: Ball) -> Ball:
    return x0 / (1 - k * p) if k * p < 1 else INF


def size_variance(k: Ball, p: Ball, x0: Ball) -> Ball:
    return x0 * k * p**2 / (1 - k * p) ** 3 if k * p < 1 else INF


def step_drift(p: Ball, k: Ball, mu: Ball, eps: Ball) -> Ball:
    return eps * (mu - size_mean(k, p, arb(1))) if k * p < 1 else -INF


def step_diffusion(p: Ball, k: Ball, mu: Ball, sigma: Ball, eps: Ball) -> Ball:
    if not k * p < 1:
        return INF
    return (
        eps * sigma**2
        + eps**2 * (size_variance(k, p, arb(1)) + mu**2)
        + step_drift(p, k, mu, eps) ** 2
    )


def power_pdf(p: Ball, k: Ball, mu: Ball, sigma: Ball) -> Ball:
    alpha = 2 / (k * sigma**2)
    x = alpha * mu * (1 - k * p)
    return k * mu * (alpha * x.log() - x - alpha.lgamma()).exp() if k * p < 1 else arb(0)


def power_cdf(p: Ball, k: Ball, mu: Ball, sigma: Ball) -> Ball:
    alpha = 2 / (k * sigma**2)
    return (alpha * mu * (1 - k * p)).gamma_upper(alpha + 1, regularized=1) if k * p < 1 else arb(1)


def tail_exponent(k: Ball, sigma: Ball) -> Ball:
    return 2 + 1 / (k * sigma**2)


def tail_amplitude(k: Ball, mu: Ball, sigma: Ball) -> Ball:
    beta = 1 / (k * sigma**2)
    return mu * (2 * beta**2 * mu**2 / k) ** beta / beta.gamma()


def crossover_size(k: Ball, mu: Ball, sigma: Ball) -> Ball:
    ratio = tail_amplitude(k, mu, sigma) * (2 * arb.pi() / k).sqrt()
    return ratio ** (1 / (tail_exponent(k, sigma) - 1.5))


def size_cdf(z: Ball, k: Ball, p: Ball, x0: Ball, rough: Ball) -> Ball:
    return _enclosures.below(z - x0, k, p, x0, 0, rough) if z > x0 else arb(0)


def size_sf(z: Ball, k: Ball, p: Ball, x0: Ball, rough: Ball) -> Ball:
    if not z > x0:
        return arb(1)
    if 0 < rough < arb(10) ** -(10**9):
        raise NotImplementedError("its logarithm is below −1e9, where no quadrature ends")
    return _enclosures.above(z - x0, k, p, x0, rough) + survival_probability(k, p, x0)


def size_moment(n: Ball, k: Ball, p: Ball, x0: Ball, cap: Ball, rough: Ball) -> Ball:
    order = int(float(n))
    if not cap.is_finite():
        return _uncapped_moment(order, k, p, x0) if k * p < 1 else INF
    if not cap > x0:
        return cap**order
    at_the_cap = cap**order * size_sf(cap, k, p, x0, rough / cap**order)
    return _enclosures.below(cap - x0, k, p, x0, order, rough) + at_the_cap


def _uncapped_moment(n: int, k: Ball, p: Ball, x0: Ball) -> Ball:
    """Take a moment from the series of exp(−x0·q), with q the reversion of λ = q − k·ln(1 + pq)."""
    if not n:
        return arb(1)
    flint.ctx.cap = n + 1
    of_lambda = [0, 1 - k * p, *(k * (-p) ** j / j for j in range(2, n + 1))]
    q = flint.arb_series(of_lambda, prec=n + 1).reversion()
    return (-1) ** n * math.factorial(n) * (-x0 * q).exp()[n]


def size_quantile(q: Ball, k: Ball, p: Ball, x0: Ball, rough: Ball) -> Ball:
    """Give a narrow ball around `rough`, if the cdf is proved to pass q within it."""
    beyond = extinction_probability(k, p, x0) - q
    if beyond <= 0:
        return INF

    def surplus(z: Ball) -> Ball:
        if not z > x0:
            return -q
        if q < beyond:
            return _enclosures.below(z - x0, k, p, x0, 0, q) - q
        return beyond - _enclosures.above(z - x0, k, p, x0, beyond)

    low, high = ((rough + side * 0.9 * last_digit(rough)).mid() for side in (-1, 1))
    return low.union(high) if surplus(low) < 0 < surplus(high) else arb("nan")


def averaged_pdf(z: Ball, k: Ball, mu: Ball, sigma: Ball, rough: Ball) -> Ball:
    return _enclosures.averaged_density(z - 1, k, mu, sigma, rough) if z > 1 else arb(0)


def averaged_sf(z: Ball, k: Ball, mu: Ball, sigma: Ball) -> Ball:
    if z > 1:
        raise NotImplementedError(
            "above z = 1 it is a double integral, and these quadratures are single"
        )
    alpha = 2 / (k * sigma**2)
    return (alpha * mu).gamma_lower(alpha + 1, regularized=1)


def last_digit(value: Ball) -> Ball:
    """Give one unit in the 30th digit."""
    return arb(10) ** ((abs(value).log() / arb(10).log() + 1e-40).mid().floor() - 29)


NEED_A_ROUGH_VALUE: list[Callable[..., Ball]] = [
    size_cdf,
    size_sf,
    size_moment,
    size_quantile,
    averaged_pdf,
]
