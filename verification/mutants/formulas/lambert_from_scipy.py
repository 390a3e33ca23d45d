"""SciPy's W₋₁, which loses everything near p_c."""

import math

from scipy import special


def extinction_exponent(k, p):
    return (
        k * special.lambertw(-math.exp(-1 / (k * p)) / (k * p), -1).real + 1 / p
        if k * p > 1
        else 0.0
    )
