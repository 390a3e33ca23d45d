"""x0 left out of the total."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p, x0, cap + x0, seed) - x0
