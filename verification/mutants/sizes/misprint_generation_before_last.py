"""(7) as printed: each generation follows from the one before last."""

import _plain as plain
from numba import njit


@njit
def cascade(rng, k, p, x0, cap):
    size = before = last = x0
    while before + last > 0 and size < cap:
        before, last = last, rng.gamma(k * before, p)
        size += last
    return min(size, cap)


sample_sizes = plain.sizes_with(cascade)
