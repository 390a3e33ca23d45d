"""Any very large cascade is called endless."""

import numpy as np

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    sizes = core.sample_sizes(n, k, p, x0, cap, seed)
    return np.where(sizes > 1e9, cap, sizes)
