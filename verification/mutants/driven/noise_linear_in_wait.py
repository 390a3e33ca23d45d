"""Noise in proportion to the wait, not to its root."""

import _plain as plain
from numba import njit


@njit
def drive(rng, mu, sigma, eps):
    return rng.exponential(eps) * (mu + sigma * rng.standard_normal())


sample_driven = plain.path_with(drive=drive)
