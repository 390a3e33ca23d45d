"""μ too high by 0.4%."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu * 1.004, sigma, eps, p_start, seed)
