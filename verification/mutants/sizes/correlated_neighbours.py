"""A tenth of the sample comes out in order."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    sizes = core.sample_sizes(n, k, p, x0, cap, seed)
    sizes[: n // 100 * 100].reshape(-1, 100)[:, :10].sort()
    return sizes
