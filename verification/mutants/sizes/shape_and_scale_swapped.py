"""Gamma(p, k), which has the right mean."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, p, k, x0, cap, seed)
