"""(3) as printed: cascades raise p."""

import _plain as plain
from numba import njit


@njit
def next_power(p, drop, rise):
    return min(p + drop + rise, 1e6)  # bounded only so that it finishes


sample_driven = plain.path_with(next_power=next_power)
