"""The catalogue for Python callers: validated, broadcasting, and a float for scalars."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from . import integrals, large_system, size_law
from .arrays import Values, evaluate


class NegativePowerWarning(UserWarning):
    """f has more than 1e-6 of its mass below p = 0, which the average ψ̄ leaves out."""


def _warn_of_negative_power(k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> None:
    mass = np.max(np.ma.filled(power_cdf(0.0, k, mu, sigma), 0.0), initial=0.0)
    if mass > 1e-6:
        message = f"f has {mass:.2g} of its mass below p = 0, which the averaged law leaves out"
        warnings.warn(message, NegativePowerWarning, stacklevel=3)


def size_pdf(z: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """The density ψ_p of a cascade's total size, equation (11)."""
    return evaluate(size_law.size_pdf, z=z, k=k, p=p, x0=x0)


def size_logpdf(z: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """ln ψ_p, which stays finite where the density underflows."""
    return evaluate(size_law.size_logpdf, z=z, k=k, p=p, x0=x0)


def size_pdf_asymptote(z: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """The form (12) that ψ_p takes for large z."""
    return evaluate(size_law.size_pdf_asymptote, z=z, k=k, p=p, x0=x0)


def size_cdf(z: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """P(Z ≤ z). Above p_c it rises only to the extinction probability."""
    return evaluate(integrals.size_cdf, z=z, k=k, p=p, x0=x0)


def size_sf(z: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """P(Z > z), endless cascades included: ω of equation (19)."""
    return evaluate(integrals.size_sf, z=z, k=k, p=p, x0=x0)


def size_quantile(q: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """The inverse of `size_cdf`; inf beyond the mass of finite cascades."""
    return evaluate(integrals.size_quantile, q=q, k=k, p=p, x0=x0)


def cutoff_rate(k: ArrayLike, p: ArrayLike) -> Values:
    """κ, the rate of the exponential cut-off, equation (13)."""
    return evaluate(size_law.cutoff_rate, k=k, p=p)


def extinction_exponent(k: ArrayLike, p: ArrayLike) -> Values:
    """χ, equation (17): zero up to p_c and negative above."""
    return evaluate(size_law.extinction_exponent, k=k, p=p)


def extinction_probability(k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """exp(χ·x0), the chance that a cascade ends, equation (16)."""
    return evaluate(size_law.extinction_probability, k=k, p=p, x0=x0)


def survival_probability(k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """1 − exp(χ·x0), the chance that a cascade never ends."""
    return evaluate(size_law.survival_probability, k=k, p=p, x0=x0)


def size_mean(k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """E Z, equation (14); inf from p_c up."""
    return evaluate(size_law.size_mean, k=k, p=p, x0=x0)


def size_variance(k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0) -> Values:
    """Var Z, from equations (14) and (15); inf from p_c up."""
    return evaluate(size_law.size_variance, k=k, p=p, x0=x0)


def size_moment(
    n: ArrayLike, k: ArrayLike, p: ArrayLike, x0: ArrayLike = 1.0, cap: ArrayLike = math.inf
) -> Values:
    """E min(Z, cap)ⁿ for a whole number n, equation (21); inf where it diverges."""
    return evaluate(integrals.size_moment, n=n, k=k, p=p, x0=x0, cap=cap)


def step_drift(p: ArrayLike, k: ArrayLike, mu: ArrayLike, eps: ArrayLike) -> Values:
    """A, the mean change of p from one cascade to the next, equation (28); −inf from p_c up."""
    return evaluate(large_system.step_drift, p=p, k=k, mu=mu, eps=eps)


def step_diffusion(
    p: ArrayLike, k: ArrayLike, mu: ArrayLike, sigma: ArrayLike, eps: ArrayLike
) -> Values:
    """B, the mean square of that change, equation (29); inf from p_c up."""
    return evaluate(large_system.step_diffusion, p=p, k=k, mu=mu, sigma=sigma, eps=eps)


def power_pdf(p: ArrayLike, k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Values:
    """f, the steady density of p as ε → 0, equation (32)."""
    return evaluate(large_system.power_pdf, p=p, k=k, mu=mu, sigma=sigma)


def power_cdf(p: ArrayLike, k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Values:
    """The integral of f up to p."""
    return evaluate(integrals.power_cdf, p=p, k=k, mu=mu, sigma=sigma)


def averaged_pdf(z: ArrayLike, k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Values:
    """ψ̄, the average of ψ_p under f over 0 < p < p_c, equation (34)."""
    _warn_of_negative_power(k, mu, sigma)
    return evaluate(large_system.averaged_pdf, z=z, k=k, mu=mu, sigma=sigma)


def averaged_sf(z: ArrayLike, k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Values:
    """The integral of ψ̄ above z."""
    _warn_of_negative_power(k, mu, sigma)
    return evaluate(integrals.averaged_sf, z=z, k=k, mu=mu, sigma=sigma)


def tail_exponent(k: ArrayLike, sigma: ArrayLike) -> Values:
    """2 + 1/(kσ²): far out, ψ̄ falls as z to minus this power, equation (42)."""
    return evaluate(large_system.tail_exponent, k=k, sigma=sigma)


def tail_amplitude(k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Values:
    """The factor in front of that power, equation (43)."""
    return evaluate(large_system.tail_amplitude, k=k, mu=mu, sigma=sigma)


def crossover_size(k: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Values:
    """The size at which the tail (42) meets the critical asymptote √(k/2π)·z^(−3/2)."""
    return evaluate(large_system.crossover_size, k=k, mu=mu, sigma=sigma)
