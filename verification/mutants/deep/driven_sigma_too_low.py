"""σ too low by 0.1%."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu, sigma * 0.999, eps, p_start, seed)
