"""The appendix's Var(Z²), taken at its word."""

import cascade_core as core


def size_variance(k, p, x0):
    return core.size_moment(4, k, p, x0) - core.size_moment(2, k, p, x0) ** 2


size_mean = core.size_mean
size_moment = core.size_moment
