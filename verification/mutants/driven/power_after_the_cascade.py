"""p is recorded after each cascade, not before."""

import cascade_core as core


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    p, z = core.sample_driven(n, k, mu, sigma, eps, p_start, seed)
    return p - eps * z, z
