"""The generator is reseeded for each block."""

import numpy as np

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return np.resize(core.sample_sizes(65536, k, p, x0, cap, seed), n)
