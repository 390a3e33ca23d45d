"""χ from W₀, which gives the trivial root 0."""

import math

from scipy import special

import cascade_core as core


def extinction_exponent(k, p):
    return (
        k * special.lambertw(-math.exp(-1 / (k * p)) / (k * p)).real + 1 / p if k * p > 1 else 0.0
    )


def extinction_probability(k, p, x0):
    return math.exp(extinction_exponent(k, p) * x0)


def survival_probability(k, p, x0):
    return 1 - extinction_probability(k, p, x0)


size_pdf = core.size_pdf
size_logpdf = core.size_logpdf
