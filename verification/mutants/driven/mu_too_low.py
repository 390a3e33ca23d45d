"""μ too low by 2%."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu * 0.98, sigma, eps, p_start, seed)
