"""Fresh entropy, whatever the seed."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu, sigma, eps, p_start, None)
