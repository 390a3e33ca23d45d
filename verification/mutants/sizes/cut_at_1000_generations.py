"""A limit on the number of generations."""

import _plain as plain
from numba import njit


@njit
def cascade(rng, k, p, x0, cap):
    size = generation = x0
    for _ in range(1000):
        if generation == 0 or size >= cap:
            break
        generation = rng.gamma(k * generation, p)
        size += generation
    return min(size, cap)


sample_sizes = plain.sizes_with(cascade)
