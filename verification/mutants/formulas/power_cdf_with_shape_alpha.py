"""s taken as Gamma(α), not Gamma(α + 1)."""

from scipy import special


def power_cdf(p, k, mu, sigma):
    alpha = 2 / (k * sigma**2)
    return special.gammaincc(alpha, alpha * mu * max(1 - k * p, 0))
