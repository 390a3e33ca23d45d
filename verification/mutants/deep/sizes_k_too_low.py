"""k too low by 0.02%."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k * 0.9998, p, x0, cap, seed)
