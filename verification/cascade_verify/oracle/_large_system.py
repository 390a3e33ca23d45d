"""The driven process as ε → 0, equations (28) to (43), with x0 = 1."""

import contextlib
import math
from collections.abc import Callable

from mpmath import mp

from ._confirm import Real, confirmed, spare_bits_for
from ._laplace import TooManyTermsError, integrate_against_decay
from ._quadrature import integrate_exp
from ._size_law import log_density, mean_square, omega

# Beyond this, mpmath's series for the incomplete Gamma function may not converge near the mode.
_LARGEST_SERIES_SHAPE = 500


def _alpha(k: Real, sigma: Real) -> Real:
    """Return α, equation (33)."""
    return 2 / (k * sigma**2)


@confirmed
def step_drift(p: Real, k: Real, mu: Real, eps: Real) -> Real:
    """Return A, the mean change of p from one cascade to the next, equations (28) and (30).

        A = ε·(μ − 1/(1 − kp))

    It is −inf from p_c = 1/k up.

    Examples
    --------
    >>> print(oracle.step_drift(p=0.5, k=1, mu=10, eps=1e-5))
    8.0e-5
    """
    return eps * (mu - 1 / (1 - k * p)) if k * p < 1 else -mp.inf


@confirmed
def step_diffusion(p: Real, k: Real, mu: Real, sigma: Real, eps: Real) -> Real:
    """Return B, the mean square change of p from one cascade to the next, equation (29).

        B = ε·σ² + ε²·(E Z² − 2μ·E Z + 2μ²)

    Z is the size of a cascade at this p, with x0 = 1. B is inf from p_c = 1/k up.

    Examples
    --------
    >>> print(oracle.step_diffusion(p=0.5, k=1, mu=10, sigma=0.5, eps=1e-5))
    2.5166e-6
    """
    if k * p >= 1:
        return mp.inf
    of_cascade = mean_square(k, p, 1) - 2 * mu / (1 - k * p) if p > -math.inf else 0
    return eps * sigma**2 + eps**2 * (of_cascade + 2 * mu**2)


def _log_power_density(k: Real, mu: Real, sigma: Real) -> Callable[[Real], Real]:
    """Return ln f as a function of s = 1 − kp, equation (32)."""
    alpha = _alpha(k, sigma)
    with spare_bits_for(alpha):
        constant = mp.log(k * mu) + alpha * mp.log(alpha * mu) - mp.loggamma(alpha)
        power, rate = mp.convert(alpha), mp.convert(alpha * mu)
    return lambda s: constant + power * mp.log(s) - rate * s


@confirmed
def power_pdf(p: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """Return f(p), the stationary density of p in the limit ε → 0, equation (32).

        f(p) = kμ·(αμs)^α·exp(−αμs)/Γ(α),  with s = 1 − kp and α = 2/(kσ²)

    It is 0 from p_c = 1/k up.

    Examples
    --------
    >>> print(oracle.power_pdf(p=0.9, k=1, mu=10, sigma=0.5))
    11.1669225560478
    """
    if not -math.inf < k * p < 1:
        return mp.zero
    with spare_bits_for(_alpha(k, sigma), mu * (1 - k * p)):
        return mp.exp(_log_power_density(k, mu, sigma)(1 - k * p))


def _power_mass(low: Real, high: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """Return the mass of f between two values of s = 1 − kp.

    That variable has a Gamma distribution of shape α + 1 and rate αμ.
    """
    alpha = _alpha(k, sigma)
    with spare_bits_for(alpha, mu * low):
        if alpha < _LARGEST_SERIES_SHAPE or mu * low > 100:
            return mp.gammainc(alpha + 1, alpha * mu * low, alpha * mu * high, regularized=True)
        log_f, peak = _log_power_density(k, mu, sigma), -mp.log(mu)
        ends = mp.log(low), mp.log(high)
        return integrate_exp(lambda y: y + log_f(mp.exp(y)), *ends, (peak - 1, peak + 1)) / k


@confirmed
def power_cdf(p: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """Return the cumulative distribution function of p in the limit ε → 0.

        ∫ f(t) dt, from −∞ to p, = Q(α + 1, αμs),  with s = 1 − kp and α = 2/(kσ²)

    Q is the regularised upper incomplete Gamma function.

    Examples
    --------
    >>> print(oracle.power_cdf(p=0.9, k=1, mu=10, sigma=0.5))
    0.592547341437592
    """
    if not -math.inf < k * p < 1:
        return mp.one if p > 0 else mp.zero
    return _power_mass(1 - k * p, math.inf, k, mu, sigma)


def _average(log_of: Callable[[Real], Real], z: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """Integrate f(p)·exp(log_of(p)) from 0 to p_c, in the variable v = ln(s/(1 − s))."""
    with spare_bits_for(mp.sqrt(k * z)):
        log_f = _log_power_density(k, mu, sigma)

    def log_integrand(v: Real) -> Real:
        with spare_bits_for(mp.sqrt(k * z)):
            odds = mp.exp(v)
            s, p = odds / (1 + odds), 1 / (1 + odds) / k
            return mp.log(s * p) + log_f(s) + log_of(p)

    peaks_in = -mp.log(2 + mu + mp.sqrt(k * z)) - 3, mp.log(z / (z - 1)) + abs(mp.log(k)) + 6
    return integrate_exp(log_integrand, -mp.inf, mp.inf, peaks_in)


@confirmed
def averaged_pdf(z: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """Return ψ̄(z), the density of the sizes in the driven process as ε → 0, equation (34).

        ψ̄(z) = ∫ f(p)·ψ_p(z) dp, from 0 to p_c

    It uses the exact ψ_p with x0 = 1, and f is not renormalised for its mass below p = 0.

    Examples
    --------
    >>> print(oracle.averaged_pdf(z=100, k=1, mu=10, sigma=0.5))
    0.000220317810170533
    """
    if not 1 < z < math.inf:
        return mp.inf if z == 1 and k <= 1 else mp.zero
    return _average(lambda p: log_density(z - 1, k, p, 1), z, k, mu, sigma)


def _power_at_cutoff(rate: Real, k: Real) -> tuple[Real, Real]:
    """Find the p below p_c at which κ, equation (13), has this value, and its s = 1 − kp.

    With kp = e⁻ʸ, (13) reads κ/k = eʸ − 1 − y. That is convex, so Newton's method falls steadily
    to the root from above. mpmath's W₋₁ would do, but is slow near its branch point.
    """
    # Each step doubles the digits, so the one that changes only the lower half is the last.
    settled = mp.ldexp(1, -mp.prec // 2 - 10)
    with spare_bits_for(k / rate), mp.extraprec(20):
        target = rate / k
        y = step = mp.log(1 + target + mp.sqrt(2 * target))
        while step > settled * min(y, 1):
            slope = mp.exp(y) - 1
            step = (slope - y - target) / slope
            y -= step
        kp = mp.exp(-y)
        return kp / k, 1 - kp


@confirmed
def averaged_sf(z: Real, k: Real, mu: Real, sigma: Real) -> Real:
    """Return the probability of a size above z in the driven process as ε → 0.

        ∫ ψ̄(t) dt, from z to ∞

    ψ̄ is `averaged_pdf`, equation (34). This double integral takes about a second, and can
    take minutes for k above 100.

    Examples
    --------
    >>> print(oracle.averaged_sf(z=100, k=1, mu=10, sigma=0.5))
    0.0153818488321359
    """
    # By (34) it is ∫∫ f(p)·ψ_p(z + t) dt dp. As ψ_p(x) = ψ_{p_c}(x)·(kp)⁻ᵏ·exp(−κ(x − 1)), the two
    # variables meet only in exp(−κt).
    if z <= 1:
        return _power_mass(0, 1, k, mu, sigma)
    if z == math.inf:
        return mp.zero
    bits = mp.prec
    with spare_bits_for(_alpha(k, sigma), k):
        log_f = _log_power_density(k, mu, sigma)
        excess, shape = mp.convert(z - 1), mp.convert(k)

        def log_of_powers(rate: Real) -> Real:
            p, s = _power_at_cutoff(rate, shape)
            # dκ/dp = −s/p².
            return log_f(s) + mp.log(p * p / s) - shape * mp.log(shape * p) - rate * excess

        def log_of_sizes(t: Real) -> Real:
            return log_density(t + excess, shape, 1 / shape, 1)

        # The sizes that matter lie between z and the cut-off at a typical p.
        sizes = (z - 1) / (1 + k), z * (1 + k) + mu**2 / k
        with contextlib.suppress(TooManyTermsError):
            return integrate_against_decay(log_of_powers, log_of_sizes, *sizes, bits)
    # One integral inside another takes minutes, but needs no lattice.
    return _average(lambda p: mp.log(omega(z, k, p, 1)), z, k, mu, sigma)


@confirmed
def tail_exponent(k: Real, sigma: Real) -> Real:
    """Return the exponent of the far tail of ψ̄, as a positive number, equation (42).

        ψ̄(z) ∝ z^(−τ) as z → ∞,  with τ = 2 + 1/(kσ²)

    Examples
    --------
    >>> print(oracle.tail_exponent(k=1, sigma=0.5))
    6.0
    """
    return 2 + 1 / (k * sigma**2)


def _amplitude(k: Real, mu: Real, sigma: Real) -> Real:
    """Return the factor of the tail, equation (43), with C from (36)."""
    alpha = _alpha(k, sigma)
    with spare_bits_for(alpha):
        c = mu * mp.power(alpha * mu, alpha) / (mp.sqrt(mp.pi) * mp.gamma(alpha))
        return mp.power(2 / k, alpha / 2) * mp.gamma((1 + alpha) / 2) * c / 2


@confirmed
def tail_amplitude(k: Real, mu: Real, sigma: Real) -> Real:
    """Return the constant factor of the far tail of ψ̄, equation (43).

        μ·(αμ)^α·(2/k)^(α/2)·Γ((1 + α)/2) / (2√π·Γ(α)),  with α = 2/(kσ²)

    ψ̄(z) tends to this factor times z^(−τ), where τ is `tail_exponent`.

    Examples
    --------
    >>> print(oracle.tail_amplitude(k=1, mu=10, sigma=0.5))
    174762666666667.0
    """
    return _amplitude(k, mu, sigma)


@confirmed
def crossover_size(k: Real, mu: Real, sigma: Real) -> Real:
    """Return the size at which ψ̄ crosses over from z^(−3/2) to its far tail.

        (a/√(k/2π))^(2/(1 + α)),  with α = 2/(kσ²)

    a is `tail_amplitude`. At this size the tail (42) meets the critical asymptote
    √(k/2π)·z^(−3/2).

    Examples
    --------
    >>> print(oracle.crossover_size(k=1, mu=10, sigma=0.5))
    1793.39206473713
    """
    ratio = _amplitude(k, mu, sigma) / mp.sqrt(k / 2) * mp.sqrt(mp.pi)
    return mp.power(ratio, 2 / (1 + _alpha(k, sigma)))
