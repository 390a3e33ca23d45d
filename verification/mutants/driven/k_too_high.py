"""k too high by 1%."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k * 1.01, mu, sigma, eps, p_start, seed)
