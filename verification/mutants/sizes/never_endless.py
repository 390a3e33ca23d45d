"""Above p_c, only the cascades that end."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n, k, p / (1 - p * core.extinction_exponent(k, p)), x0, cap, seed)
