"""The drive is set up once for each mu and eps, whatever sigma is."""

import cascade_core as core

_FIRST = {}


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return core.sample_driven(n, k, mu, _FIRST.setdefault((k, mu, eps), sigma), eps, p_start, seed)
