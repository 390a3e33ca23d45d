"""The density of s given as that of p."""

import cascade_core as core


def power_pdf(p, k, mu, sigma):
    return core.power_pdf(p, k, mu, sigma) / k
