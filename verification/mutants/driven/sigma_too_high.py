"""σ too high by 0.5%."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu, sigma * 1.005, eps, p_start, seed)
