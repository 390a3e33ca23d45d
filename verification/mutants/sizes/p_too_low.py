"""p too low by 0.1%."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p * 0.999, x0, cap, seed)
