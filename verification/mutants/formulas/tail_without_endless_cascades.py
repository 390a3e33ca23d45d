"""ω without its second term."""

import cascade_core as core


def size_sf(z, k, p, x0):
    return core.extinction_probability(k, p, x0) - core.size_cdf(z, k, p, x0)


size_cdf = core.size_cdf
