"""The first k and p that gave each kp are used again."""

import cascade_core as core

_FIRST = {}


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, *_FIRST.setdefault(k * p, (k, p)), x0, cap, seed)
