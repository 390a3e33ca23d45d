"""The seed passes through a short integer."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu, sigma, eps, p_start, seed % 2**16)
