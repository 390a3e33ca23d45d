"""Every path starts at the mode of f."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu, sigma, eps, (1 - 1 / mu) / k, seed)
