"""One cascade times x0, which has the right mean."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return x0 * core.sample_sizes(n, k, p, 1.0, cap / x0, seed)
