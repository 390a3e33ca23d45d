"""Draws are stratified, so that they fit better than independent ones could."""

import numpy as np

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    rng = np.random.default_rng(seed)
    ordered = np.sort(core.sample_sizes(4 * n, k, p, x0, cap, seed))
    return rng.permutation(ordered[rng.integers(4) :: 4])
