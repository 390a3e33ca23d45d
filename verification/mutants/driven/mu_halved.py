"""The drift halved, as the diffusion coefficient is."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu / 2, sigma, eps, p_start, seed)
