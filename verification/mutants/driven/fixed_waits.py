"""Cascades at fixed intervals of ε."""

import math

import _plain as plain
from numba import njit


@njit
def drive(rng, mu, sigma, eps):
    return mu * eps + sigma * math.sqrt(eps) * rng.standard_normal()


sample_driven = plain.path_with(drive=drive)
