"""The cap is truncated to a whole number."""

import numpy as np

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p, x0, np.floor(cap) if cap > x0 else cap, seed)
