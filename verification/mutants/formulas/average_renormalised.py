"""f renormalised over p > 0."""

import cascade_core as core


def averaged_pdf(z, k, mu, sigma):
    return core.averaged_pdf(z, k, mu, sigma) / (1 - core.power_cdf(0, k, mu, sigma))
