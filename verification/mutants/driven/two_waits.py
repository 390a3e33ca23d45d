"""The drift and the noise each draw their own wait."""

import math

import _plain as plain
from numba import njit


@njit
def drive(rng, mu, sigma, eps):
    return mu * rng.exponential(eps) + sigma * math.sqrt(rng.exponential(eps)) * rng.normal()


sample_driven = plain.path_with(drive=drive)
