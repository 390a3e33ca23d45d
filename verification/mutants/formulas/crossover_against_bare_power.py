"""The tail met with z^(−3/2), without √(k/2π)."""

import cascade_core as core


def crossover_size(k, mu, sigma):
    return core.tail_amplitude(k, mu, sigma) ** (1 / (core.tail_exponent(k, sigma) - 1.5))
