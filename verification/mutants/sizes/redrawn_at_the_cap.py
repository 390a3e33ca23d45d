"""Cascades that reach the cap are thrown away."""

import numpy as np

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    sizes = core.sample_sizes(n, k, p, x0, cap, seed)
    below = sizes[sizes < cap]
    return np.resize(below, n) if below.size else sizes
