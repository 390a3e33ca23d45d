"""A correct sampler in parts, so that a mutant need replace only the part that it gets wrong."""

import numpy as np
from numba import njit


@njit
def cascade(rng, k, p, x0, cap):
    size = generation = x0
    while generation > 0 and size < cap:
        generation = rng.gamma(k * generation, p)
        size += generation
    return min(size, cap)


def sizes_with(cascade):
    @njit
    def draw(rng, n, k, p, x0, cap):
        return np.array([cascade(rng, k, p, x0, cap) for _ in range(n)])

    def sample_sizes(n, k, p, x0, cap, seed):
        # Above p_c, a cascade that reaches a million would not have ended.
        limit = min(cap, 1e6) if k * p > 1 else cap
        sizes = draw(np.random.default_rng(seed), n, k, p, x0, limit)
        return np.where(sizes == limit, cap, sizes)

    return sample_sizes
