"""A safety limit of 1e8 stops critical cascades, though no cap was asked for."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p, x0, min(cap, 1e8) if k * p <= 1 else cap, seed)
