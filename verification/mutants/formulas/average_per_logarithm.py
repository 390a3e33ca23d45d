"""The density of ln z given as ψ̄."""

import cascade_core as core


def averaged_pdf(z, k, mu, sigma):
    return z * core.averaged_pdf(z, k, mu, sigma)
