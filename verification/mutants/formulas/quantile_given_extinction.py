"""The quantile of the finite cascades alone."""

import cascade_core as core


def size_quantile(q, k, p, x0):
    return core.size_quantile(q * core.extinction_probability(k, p, x0), k, p, x0)


size_cdf = core.size_cdf
