"""The generation that would pass the cap is dropped."""

import _plain as plain
from numba import njit


@njit
def cascade(rng, k, p, x0, cap):
    size = generation = x0
    while generation > 0:
        generation = rng.gamma(k * generation, p)
        if size + generation >= cap:
            break
        size += generation
    return size


sample_sizes = plain.sizes_with(cascade)
