"""Sizes held in single precision."""

import numpy as np

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p, x0, cap, seed).astype(np.float32)
