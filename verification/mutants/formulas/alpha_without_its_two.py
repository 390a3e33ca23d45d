"""α = 1/(kσ²)."""

import math

import cascade_core as core


def power_pdf(p, k, mu, sigma):
    return core.power_pdf(p, k, mu, sigma * math.sqrt(2))


def tail_exponent(k, sigma):
    return core.tail_exponent(k, sigma * math.sqrt(2))


power_cdf = core.power_cdf
