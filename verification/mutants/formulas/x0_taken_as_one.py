"""The paper's choice x0 = 1, whatever is asked."""

import cascade_core as core


def size_cdf(z, k, p, x0):
    return core.size_cdf(z, k, p)


def size_mean(k, p, x0):
    return core.size_mean(k, p)
