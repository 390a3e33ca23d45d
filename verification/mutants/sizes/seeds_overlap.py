"""The seed is only an offset into one stream."""

import cascade_core as core


def sample_sizes(n, k, p, x0, cap, seed):
    return core.sample_sizes(n + 1000, k, p, x0, cap, seed // 1000)[seed % 1000 :][:n]
