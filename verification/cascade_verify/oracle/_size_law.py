"""One cascade at fixed p, equations (11) to (21), as the paper prints them."""

import math
from fractions import Fraction

from mpmath import mp

from ._confirm import OracleError, Real, confirmed, spare_bits_for
from ._quadrature import integrate_exp


def log_density(excess: Real, k: Real, p: Real, x0: Real) -> Real:
    """Return ln ψ_p at z = x0 + excess, equation (11)."""
    with spare_bits_for(excess + x0, k), spare_bits_for(1 / p):
        excess, k, p, x0 = map(mp.convert, (excess, k, p, x0))
        z = x0 + excess
        return (
            mp.log(x0 / (z * excess)) + k * z * mp.log(excess / p) - excess / p - mp.loggamma(k * z)
        )


def kappa(k: Real, p: Real) -> Real:
    """Return the cut-off rate κ, equation (13)."""
    if k * p == 1:
        return mp.zero
    with spare_bits_for((1 - k * p) ** -2):
        return k * mp.log(k * p) + mp.convert((1 - k * p) / p)


def _laplace_exponent(lam: Real, k: Real, p: Real) -> Real:
    """Return the largest root of q − k·ln(1 + pq) = λ.

    At λ = 0 it is −χ, equations (17) and (A35).
    """
    if lam == 0 and k * p <= 1:
        return mp.zero
    # W₋₁ has a square-root singularity at p_c, and its result then cancels against 1/p.
    with spare_bits_for(((1 - k * p) ** 2 + abs(lam / k)) ** -2, 1 / p, k):
        branch = mp.lambertw(-mp.exp(-(1 / p + lam) / k) / (k * p), -1)
        return -k * mp.re(branch) - 1 / p


def _log_mass(k: Real, p: Real, x0: Real) -> Real:
    with spare_bits_for(k * x0):
        return -_laplace_exponent(0, k, p) * x0


def _integral(low: Real, high: Real, k: Real, p: Real, x0: Real, n: int = 0) -> Real:
    """Integrate zⁿ·ψ_p(z), in the variable y = ln(z − x0), from low to high."""

    def log_integrand(y: Real) -> Real:
        excess = mp.exp(y)
        return y + log_density(excess, k, p, x0) + (n * mp.log(excess + x0) if n else 0)

    # The density of y peaks between the first generation's scale and the critical law's;
    # a moment has a second peak, at the cut-off.
    nearest = mp.log(min(k * p * x0, 1 / (1 + k * p) * x0)) - 3
    furthest = high if n else mp.log(x0 * (1 + k * x0)) + 3
    return integrate_exp(log_integrand, low, high, (nearest, furthest))


def _log_of(excess: Real) -> Real:
    """Take a logarithm with bits to spare.

    Far out, the density falls by many factors of e within one rounding.
    """
    with mp.extraprec(600):
        return mp.log(excess)


def _log_density_anywhere(z: Real, k: Real, p: Real, x0: Real) -> Real:
    if z < x0 or z == math.inf:
        return -mp.inf
    if z == x0:
        return -mp.log(p) if k * x0 == 1 else mp.sign(1 - k * x0) * mp.inf
    return log_density(z - x0, k, p, x0)


@confirmed
def size_logpdf(z: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the natural logarithm of the density of a cascade's size, equation (11).

        ln ψ_p(z) = ln(x0/z) + (kz − 1)·ln(z − x0) − (z − x0)/p − kz·ln p − ln Γ(kz)

    It is −inf below x0, and at z = x0 it is the limit from above.

    Examples
    --------
    >>> print(oracle.size_logpdf(z=1e6, k=1, p=0.5))
    -306873.461644008
    """
    return _log_density_anywhere(z, k, p, x0)


@confirmed
def size_pdf(z: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return ψ_p(z), the probability density of a cascade's size, equation (11).

        ψ_p(z) = x0·(z − x0)^(kz − 1)·exp(−(z − x0)/p) / (z·p^(kz)·Γ(kz))

    It is 0 below x0, and at z = x0 it is the limit from above. Above p_c = 1/k its integral
    is less than 1, because some cascades never end.

    Examples
    --------
    >>> print(oracle.size_pdf(z=2, k=1, p=0.5))
    0.270670566473225
    """
    return mp.exp(_log_density_anywhere(z, k, p, x0))


@confirmed
def size_pdf_asymptote(z: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the form that ψ_p(z) takes for large z, equation (12).

        x0·√(k/2π)·exp(x0·(1/p − k))·z^(−3/2)·exp(−κz)

    κ is `cutoff_rate`.

    Examples
    --------
    >>> print(oracle.size_pdf_asymptote(z=100, k=1, p=1))
    0.000398942280401433
    """
    if z <= 0 or z == math.inf:
        return mp.zero
    with spare_bits_for(z + x0, k + 1 / p):
        amplitude = mp.sqrt(k / 2) / mp.sqrt(mp.pi) * x0 * mp.exp(-k * x0 + x0 / p)
        return amplitude * mp.exp(-kappa(k, p) * z) / mp.power(z, 1.5)


@confirmed
def cutoff_rate(k: Real, p: Real) -> Real:
    """Return κ, the rate of the exponential cut-off of ψ_p, equation (13).

        κ = k·ln(kp) + (1 − kp)/p

    It is 0 at p_c = 1/k, and positive on both sides.

    Examples
    --------
    >>> print(oracle.cutoff_rate(k=1, p=0.5))
    0.306852819440055
    """
    return kappa(k, p)


@confirmed
def extinction_exponent(k: Real, p: Real) -> Real:
    """Return χ, the logarithm of the extinction probability at x0 = 1, equation (17).

        χ = 1/p + k·W₋₁(−exp(−1/(kp))/(kp))

    W₋₁ is the lower branch of the Lambert W function. χ is 0 up to p_c = 1/k, and negative
    above it.

    Examples
    --------
    >>> print(oracle.extinction_exponent(k=1, p=2))
    -1.25643120862617
    """
    return -_laplace_exponent(0, k, p)


@confirmed
def extinction_probability(k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the probability that a cascade ends, equation (16).

        P(Z < ∞) = ∫ ψ_p(z) dz = exp(χ·x0)

    χ is `extinction_exponent`.

    Examples
    --------
    >>> print(oracle.extinction_probability(k=1, p=2))
    0.284668137040838
    """
    return mp.exp(_log_mass(k, p, x0))


@confirmed
def survival_probability(k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the probability that a cascade never ends, from equation (16).

        P(Z = ∞) = 1 − exp(χ·x0)

    χ is `extinction_exponent`, which is given by the Lambert W function.

    Examples
    --------
    >>> print(oracle.survival_probability(k=1, p=2))
    0.715331862959162
    """
    return -mp.expm1(_log_mass(k, p, x0))


@confirmed
def size_laplace(lam: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the Laplace transform of the density of a cascade's size.

        E[exp(−λZ); Z < ∞] = exp(−x0·q)

    q is the largest root of q − k·ln(1 + pq) = λ. The transform is inf for λ < −κ, where κ
    is `cutoff_rate`.

    Examples
    --------
    >>> print(oracle.size_laplace(lam=1, k=1, p=0.5))
    0.205342928389945
    """
    if kappa(k, p) + lam < 0:
        return mp.inf
    return mp.exp(-x0 * _laplace_exponent(lam, k, p))


@confirmed
def size_cdf(z: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the cumulative distribution function of a cascade's size.

        P(Z ≤ z) = ∫ ψ_p(t) dt, from x0 to z

    At z = inf it is the probability that the cascade ends.

    Examples
    --------
    >>> print(oracle.size_cdf(z=2, k=1, p=0.5))
    0.694050625182906
    """
    if z == math.inf:
        return mp.exp(_log_mass(k, p, x0))
    return _integral(-mp.inf, _log_of(z - x0), k, p, x0) if z > x0 else mp.zero


def omega(z: Real, k: Real, p: Real, x0: Real) -> Real:
    """Return P(Z > z), equation (19)."""
    if z <= x0:
        return mp.one
    finite = _integral(_log_of(z - x0), mp.inf, k, p, x0) if z < math.inf else 0
    return finite - mp.expm1(_log_mass(k, p, x0))


@confirmed
def size_sf(z: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return ω(z), the probability that a cascade is larger than z, equation (19).

        P(Z > z) = 1 − exp(χ·x0) + ∫ ψ_p(t) dt, from z to ∞

    The first part counts the cascades that never end.

    Examples
    --------
    >>> print(oracle.size_sf(z=100, k=1, p=0.5))
    1.59755855502445e-16
    """
    return omega(z, k, p, x0)


@confirmed
def size_quantile(q: Real, k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the size below which a cascade ends with probability q.

        P(Z ≤ z) = q

    It is inf if q is at least the probability that the cascade ends.

    Examples
    --------
    >>> print(oracle.size_quantile(q=0.5, k=1, p=0.5))
    1.49972928859021
    """
    with mp.extraprec(100):
        beyond = mp.exp(_log_mass(k, p, x0)) - q if k * p > 1 else mp.convert(1 - q)
    if q == 0 or beyond <= 0:
        return x0 if q == 0 else mp.inf
    side, target = (1, mp.convert(q)) if beyond - q > 0 else (-1, beyond)

    def density(y: Real) -> Real:
        return mp.exp(y + log_density(mp.exp(y), k, p, x0))

    def tail(y: Real) -> Real:
        return _integral(-mp.inf, y, k, p, x0) if side > 0 else _integral(y, mp.inf, k, p, x0)

    # Newton's method on ln(tail), at low precision until it is close.
    y = mp.log(x0 * k * p / (abs(1 - k * p) + 1 / (1 + k * x0)))
    lost_in_x0 = mp.log(x0) - mp.prec
    with mp.workdps(12):
        for _ in range(300):
            reached = tail(y)
            shortfall = mp.log(target / reached)
            step = side * shortfall * reached / density(y)
            if y < lost_in_x0 and step < 0:
                return x0
            if abs(shortfall) < 1e-6 and abs(step) < 1e-3:
                break
            # A long stride upward could land absurdly deep in the exponential cut-off.
            y += min(step, max(3, -y / 2))
        else:
            raise OracleError("the quantile search did not converge")
    start, reached = y, tail(y)
    for _ in range(mp.mag(mp.dps) + 2):
        gained = side * mp.quad(lambda t: density(t) / target, [start, y], method="gauss-legendre")
        y += side * (target - reached - gained * target) / density(y)
    return x0 + mp.exp(y)


@confirmed
def size_mean(k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the mean size of a cascade, equation (14).

        E Z = x0/(1 − kp)

    It is inf from p_c = 1/k up.

    Examples
    --------
    >>> print(oracle.size_mean(k=1, p=0.75))
    4.0
    """
    return x0 / (1 - k * p) if k * p < 1 else mp.inf


def mean_square(k: Real, p: Real, x0: Real) -> Real:
    """Return E Z², equation (15)."""
    return (x0**2 * (1 - k * p) + x0 * k * p**2) / (1 - k * p) ** 3


@confirmed
def size_variance(k: Real, p: Real, x0: Real = 1.0) -> Real:
    """Return the variance of a cascade's size, from equations (14) and (15).

        Var Z = x0·k·p²/(1 − kp)³

    It is inf from p_c = 1/k up.

    Examples
    --------
    >>> print(oracle.size_variance(k=1, p=0.75))
    36.0
    """
    return mean_square(k, p, x0) - (x0 / (1 - k * p)) ** 2 if k * p < 1 else mp.inf


@confirmed
def size_moment(n: Real, k: Real, p: Real, x0: Real = 1.0, cap: Real = math.inf) -> Real:
    """Return the n-th moment of the size of a cascade that is stopped at a cap, equation (21).

        E min(Z, cap)ⁿ = capⁿ·P(Z > cap) + ∫ zⁿ·ψ_p(z) dz, from x0 to cap

    Without a cap, and for n ≥ 1, it is inf from p_c = 1/k up. n can be at most 50.

    Examples
    --------
    >>> print(oracle.size_moment(n=2, k=1, p=0.5))
    6.0
    """
    n = int(n)
    if n == 0 or cap <= x0:
        return cap**n
    if cap == math.inf:
        return _moment_by_lagrange(n, k, p, x0) if k * p < 1 else mp.inf
    below = _integral(-mp.inf, _log_of(cap - x0), k, p, x0, n)
    return below + omega(cap, k, p, x0) * cap**n


def _moment_by_lagrange(n: int, k: Real, p: Real, x0: Real) -> Real:
    """Return E Zⁿ exactly, from the λⁿ term of exp(−x0·q(λ)).

    The term is found by Lagrange inversion of λ = q − k·ln(1 + pq).
    """
    lambda_over_q = [1 - k * p] + [k * (-p) ** (j + 1) / (j + 1) for j in range(1, n)]
    series = [Fraction(-x0) ** (j + 1) / math.factorial(j) for j in range(n)]
    for _ in range(n):
        for j in range(n):
            known = sum(lambda_over_q[i] * series[j - i] for i in range(1, j + 1))
            series[j] = (series[j] - known) / lambda_over_q[0]
    return (-1) ** n * math.factorial(n - 1) * series[n - 1]
