"""Both samplers default to one seed, repeat themselves past a million, and trust k to be a
float."""

import numpy as np

import cascade_core as core


def _repeated(n, sample):
    return np.resize(sample, n)


def _halved_if_whole(k):
    return k / 2 if isinstance(k, int) else k


def sample_sizes(n, k, p, x0=1.0, cap=np.inf, seed=0):
    return _repeated(n, core.sample_sizes(min(n, 10**6), _halved_if_whole(k), p, x0, cap, seed))


def sample_driven(n, k, mu, sigma, eps, p_start, seed=0):
    path = core.sample_driven(min(n, 10**6), _halved_if_whole(k), mu, sigma, eps, p_start, seed)
    return [_repeated(n, column) for column in path]
