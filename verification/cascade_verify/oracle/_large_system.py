"""The driven process as ε → 0, equations (28) to (43), with x0 = 1."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from mpmath import mp

from ._precision import Real, confirmed, spare_bits_for
from ._quadrature import integrate_exp
from ._size_law import kappa, log_density, mean_square


def _alpha(k: Real, sigma: Real) -> Real:
    """Equation (33)."""
    return 2 / (k * sigma**2)


@confirmed
def step_drift(p: Real, k: Real, mu: Real, eps: Real) -> Real:
    """A, equation (28) with (30); −inf from p_c up."""
    return eps * (mu - 1 / (1 - k * p)) if k * p < 1 else -mp.inf


@confirmed
def step_diffusion(p: Real, k: Real, mu: Real, sigma: Real, eps: Real) -> Real:
    """B, equation (29); inf from p_c up."""
    if k * p >= 1:
        return mp.inf
    of_cascade = mean_square(k, p, 1) - 2 * mu / (1 - k * p) if p > -math.inf else 0
    return eps * sigma**2 + eps**2 * (of_cascade + 2 * mu**2)


def _log_power_density(k: Real, mu: Real, sigma: Real) -> Callable[[Real], Real]:
    """ln f as a function of s = 1 − kp, equation (32)."""
    alpha = _alpha(k, sigma)
    with spare_bits_for(alpha):
        constant = mp.log(k * mu) + alpha * mp.log(alpha * mu) - mp.loggamma(alpha)
        power, rate = mp.convert(alpha), mp.convert(alpha * mu)
    return lambda s: constant + power * mp.log(s) - rate * s


@confirmed
def power_pdf(p: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """f, equation (32)."""
    if not -math.inf < k * p < 1:
        return mp.zero
    with spare_bits_for(_alpha(k, sigma), mu * (1 - k * p)):
        return mp.exp(_log_power_density(k, mu, sigma)(1 - k * p))


@confirmed
def power_cdf(p: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """The integral of f up to p. Under f, 1 − kp is Gamma with shape α + 1 and rate αμ."""
    if not -math.inf < k * p < 1:
        return mp.one if p > 0 else mp.zero
    alpha = _alpha(k, sigma)
    with spare_bits_for(alpha, mu * (1 - k * p)):
        return mp.gammainc(alpha + 1, alpha * mu * (1 - k * p), mp.inf, regularized=True)


def _odds_range(z: Real, k: Real, mu: Real) -> tuple[Real, Real]:
    """In v = ln(s/(1 − s)), the peaks of f·ψ_p lie between these."""
    return -mp.log(2 + mu + mp.sqrt(k * z)) - 3, mp.log(z / (z - 1)) + abs(mp.log(k)) + 6


@confirmed
def averaged_pdf(z: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """ψ̄, equation (34) over 0 < p < p_c, with the exact ψ_p and f not renormalised."""
    if not 1 < z < math.inf:
        return mp.inf if z == 1 and k <= 1 else mp.zero
    with spare_bits_for(mp.sqrt(k * z)):
        log_f = _log_power_density(k, mu, sigma)

    def log_integrand(v: Real) -> Real:
        with spare_bits_for(mp.sqrt(k * z)):
            odds = mp.exp(v)
            s, p = odds / (1 + odds), 1 / (1 + odds) / k
            return mp.log(s * p) + log_f(s) + log_density(z - 1, k, p, 1)

    return integrate_exp(log_integrand, -mp.inf, mp.inf, _odds_range(z, k, mu))


@confirmed
def averaged_sf(z: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """The integral of ψ̄ above z: a double integral, which takes seconds at 30 digits, and
    up to minutes for α < 1 with z close to 1."""
    alpha = _alpha(k, sigma)
    if z <= 1:
        return mp.gammainc(alpha + 1, 0, alpha * mu, regularized=True)
    if z == math.inf:
        return mp.zero
    log_average_tilt = _log_average_tilt(z, k, mu, sigma)

    def log_integrand(y: Real) -> Real:
        excess = mp.exp(y)
        return y + log_density(excess, k, 1 / k, 1) + log_average_tilt(excess)

    peaks_in = (min(0, mp.log(mu)) - 6, mp.log(1 + k) + 3)
    return integrate_exp(log_integrand, mp.log(z - 1), mp.inf, peaks_in)


def _log_average_tilt(z: Real, k: Real, mu: Real, sigma: Real) -> Callable[[Real], Real]:
    """ln of ψ̄/ψ_{p_c} = ∫ f·(kp)⁻ᵏ·exp(−κ·excess) dp, for sizes from z up.

    The trapezoid rule in v = ln(s/(1 − s)) lets every size share the same nodes. Its step
    shrinks and its range grows with the precision, so the confirmation tests both.
    """
    alpha, e_folds = _alpha(k, sigma), mp.prec * mp.ln2
    step = min(4 / e_folds, mp.pi * mp.sqrt(2 / (e_folds * (2 * alpha + 4 * k + 2))) * 0.8)
    first, last = _odds_range(z, k, mu)
    log_f = _log_power_density(k, mu, sigma)
    log_weights, rates = [], []
    for v in mp.arange(first - 2 * e_folds / (alpha + 1), last + mp.log(e_folds), step):
        odds = Fraction(*mp.exp(v).as_integer_ratio())
        s, p = odds / (1 + odds), 1 / (1 + odds) / k
        log_weights.append(mp.log(step * s * p) + log_f(s) - k * mp.log(k * p))
        rates.append(kappa(k, p))
    # Doubles only choose which terms are too small to add.
    rough_weights, rough_rates = np.array(log_weights, float), np.array(rates, float)

    def log_average(excess: Real) -> Real:
        rough = rough_weights - rough_rates * min(float(excess), 1e250)
        needed = np.flatnonzero(rough >= rough.max() - float(e_folds) - 3)
        return mp.log(mp.fsum(mp.exp(log_weights[j] - rates[j] * excess) for j in needed))

    return log_average


@confirmed
def tail_exponent(k: Real, sigma: Real) -> Real:
    """The power in equation (42), as a positive number."""
    return 2 + 1 / (k * sigma**2)


def _amplitude(k: Real, mu: Real, sigma: Real) -> Real:
    """Equation (43), with C from (36)."""
    alpha = _alpha(k, sigma)
    with spare_bits_for(alpha):
        c = mu * mp.power(alpha * mu, alpha) / (mp.sqrt(mp.pi) * mp.gamma(alpha))
        return mp.power(2 / k, alpha / 2) * mp.gamma((1 + alpha) / 2) * c / 2


@confirmed
def tail_amplitude(k: Real, mu: Real, sigma: Real) -> Real:
    """Equation (43)."""
    return _amplitude(k, mu, sigma)


@confirmed
def crossover_size(k: Real, mu: Real, sigma: Real) -> Real:
    """Where the tail (42) meets the critical asymptote √(k/2π)·z^(−3/2)."""
    ratio = _amplitude(k, mu, sigma) / mp.sqrt(k / (2 * mp.pi))
    return mp.power(ratio, 2 / (1 + _alpha(k, sigma)))
