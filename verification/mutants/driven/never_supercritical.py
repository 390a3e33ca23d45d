"""p is held at p_c when a cascade is drawn."""

import _plain as plain
from numba import njit


@njit
def capped_size(rng, k, p, eps):
    return plain.cascade(rng, k, min(p, 1 / k), max(p, 0.0) / eps)


sample_driven = plain.path_with(capped_size=capped_size)
