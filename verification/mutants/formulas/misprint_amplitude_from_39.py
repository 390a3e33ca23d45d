"""The substitution (39) as printed, which loses a power of 2/k."""

import cascade_core as core


def tail_amplitude(k, mu, sigma):
    return core.tail_amplitude(k, mu, sigma) * (k / 2) ** (1 / 2 + 1 / (k * sigma**2))
