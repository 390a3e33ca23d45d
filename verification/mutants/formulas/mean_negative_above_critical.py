"""(14) used beyond p_c."""

import math

import cascade_core as core


def size_mean(k, p, x0):
    return x0 / (1 - k * p) if k * p != 1 else math.inf


size_variance = core.size_variance
