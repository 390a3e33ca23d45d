"""A cache is keyed on k and σ/μ, which do not fix the crossover size."""

import cascade_core as core

known = {}


def crossover_size(k, mu, sigma):
    return known.setdefault((k, sigma / mu), core.crossover_size(k, mu, sigma))
