"""The formulas typed into SciPy as the paper prints them.

It is right in the ordinary regime and breaks outside it; docs/accuracy.md shows where.
"""

from collections.abc import Callable

import numpy as np
from scipy import integrate, optimize, special, stats


def _quad(f: Callable[[float], float], low: float, high: float) -> float:
    return float(integrate.quad(f, low, high, epsabs=0, epsrel=1e-10, limit=200)[0])


def size_logpdf(z: float, k: float, p: float, x0: float = 1.0) -> float:
    if z <= x0:
        return -np.inf
    log_gamma_pdf = special.xlogy(k * z - 1, (z - x0) / p) - (z - x0) / p - special.gammaln(k * z)
    return float(np.log(x0 / (z * p)) + log_gamma_pdf)


def size_pdf(z: float, k: float, p: float, x0: float = 1.0) -> float:
    return x0 / z * stats.gamma.pdf(z - x0, k * z, scale=p)  # type: ignore[no-any-return]


def cutoff_rate(k: float, p: float) -> float:
    return float(k * np.log(k * p) + (1 - k * p) / p)


def size_pdf_asymptote(z: float, k: float, p: float, x0: float = 1.0) -> float:
    exponent = -k * x0 + x0 / p - cutoff_rate(k, p) * z
    return float(np.sqrt(k / (2 * np.pi)) * x0 * np.exp(exponent) / z**1.5)


def extinction_exponent(k: float, p: float) -> float:
    if k * p <= 1:
        return 0.0
    return float(k * special.lambertw(-np.exp(-1 / (k * p)) / (k * p), -1).real + 1 / p)


def extinction_probability(k: float, p: float, x0: float = 1.0) -> float:
    return float(np.exp(extinction_exponent(k, p) * x0))


def survival_probability(k: float, p: float, x0: float = 1.0) -> float:
    return 1 - extinction_probability(k, p, x0)


def _partial_moment(n: int, low: float, high: float, k: float, p: float, x0: float) -> float:
    return _quad(lambda z: z**n * np.exp(size_logpdf(z, k, p, x0)), low, high)


def size_sf(z: float, k: float, p: float, x0: float = 1.0) -> float:
    if z <= x0:
        return 1.0
    return _partial_moment(0, z, np.inf, k, p, x0) + survival_probability(k, p, x0)


def size_cdf(z: float, k: float, p: float, x0: float = 1.0) -> float:
    return 1 - size_sf(z, k, p, x0)


def size_quantile(q: float, k: float, p: float, x0: float = 1.0) -> float:
    if q >= extinction_probability(k, p, x0):
        return np.inf
    high = 2 * x0
    while size_cdf(high, k, p, x0) < q and high < 1e30:
        high *= 2
    return float(optimize.brentq(lambda z: size_cdf(z, k, p, x0) - q, x0, high))


def size_mean(k: float, p: float, x0: float = 1.0) -> float:
    return x0 / (1 - k * p) if k * p < 1 else np.inf


def size_variance(k: float, p: float, x0: float = 1.0) -> float:
    s = 1 - k * p
    return (x0**2 * s + x0 * k * p**2) / s**3 - (x0 / s) ** 2 if s > 0 else np.inf


def step_drift(p: float, k: float, mu: float, eps: float) -> float:
    return eps * (mu - size_mean(k, p))


def step_diffusion(p: float, k: float, mu: float, sigma: float, eps: float) -> float:
    if k * p >= 1:
        return np.inf
    mean = size_mean(k, p)
    return eps * sigma**2 + eps**2 * (size_variance(k, p) + mean**2 - 2 * mu * mean + 2 * mu**2)


def power_pdf(p: float, k: float, mu: float, sigma: float) -> float:
    alpha, s = 2 / (k * sigma**2), 1 - k * p
    if s <= 0:
        return 0.0
    logs = alpha * np.log(alpha * mu * s) - alpha * mu * s - special.gammaln(alpha)
    return float(k * mu * np.exp(logs))


def power_cdf(p: float, k: float, mu: float, sigma: float) -> float:
    alpha = 2 / (k * sigma**2)
    return float(special.gammaincc(alpha + 1, alpha * mu * max(1 - k * p, 0)))


def averaged_pdf(z: float, k: float, mu: float, sigma: float) -> float:
    return _quad(lambda p: power_pdf(p, k, mu, sigma) * np.exp(size_logpdf(z, k, p)), 0, 1 / k)


def tail_exponent(k: float, sigma: float) -> float:
    return 2 + 1 / (k * sigma**2)


def tail_amplitude(k: float, mu: float, sigma: float) -> float:
    alpha = np.float64(2 / (k * sigma**2))
    c = mu * (alpha * mu) ** alpha / (np.sqrt(np.pi) * special.gamma(alpha))
    return float((2 / k) ** (alpha / 2) * special.gamma((1 + alpha) / 2) * c / 2)


def crossover_size(k: float, mu: float, sigma: float) -> float:
    ratio = tail_amplitude(k, mu, sigma) / np.sqrt(k / (2 * np.pi))
    return float(ratio ** (1 / (tail_exponent(k, sigma) - 1.5)))
