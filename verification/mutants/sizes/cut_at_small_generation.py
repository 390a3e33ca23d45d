"""A generation below a thousandth counts as none."""

import _plain as plain
from numba import njit


@njit
def cascade(rng, k, p, x0, cap):
    size = x0
    generation = rng.gamma(k * x0, p)
    while generation > 1e-3 and size < cap:
        size += generation
        generation = rng.gamma(k * generation, p)
    return min(size, cap)


sample_sizes = plain.sizes_with(cascade)
