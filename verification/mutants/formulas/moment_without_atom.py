"""(21) without the atom at the cap."""

import math

import cascade_core as core


def size_moment(n, k, p, x0, cap):
    atom = 0.0 if cap == math.inf else cap**n * core.size_sf(cap, k, p, x0)
    return core.size_moment(n, k, p, x0, cap) - atom


size_sf = core.size_sf
