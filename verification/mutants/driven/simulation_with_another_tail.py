"""σ is a quarter too large in `simulate`, which makes the tail's exponent wrong."""

import cascade_core as core


def simulate(n, k, mu, sigma, eps, **options):
    return core.simulate(n, k, mu, 1.25 * sigma, eps, **options)
