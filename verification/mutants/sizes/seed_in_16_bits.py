"""The seed passes through a short integer."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p, x0, cap, seed % 2**16)
