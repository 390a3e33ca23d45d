"""The cap is 1/(kε), its value at p_c."""

import _plain as plain
from numba import njit


@njit
def capped_size(rng, k, p, eps):
    return plain.cascade(rng, k, p, 1 / (k * eps)) if p > 0 else 0.0


sample_driven = plain.path_with(capped_size=capped_size)
