"""A correct sampler in parts, so that a mutant need replace only the part that it gets wrong."""

import math

import numpy as np
from numba import njit


@njit
def cascade(rng, k, p, cap):
    size = generation = 1.0
    while generation > 0 and size < cap:
        generation = rng.gamma(k * generation, p)
        size += generation
    return min(size, cap)


@njit
def capped_size(rng, k, p, eps):
    return cascade(rng, k, p, max(p, 0.0) / eps)


@njit
def drive(rng, mu, sigma, eps):
    wait = rng.exponential(eps)
    return mu * wait + sigma * math.sqrt(wait) * rng.standard_normal()


@njit
def next_power(p, drop, rise):
    return p - drop + rise


def path_with(capped_size=capped_size, drive=drive, next_power=next_power):
    @njit
    def walk(rng, n, k, mu, sigma, eps, p):
        powers, sizes = np.empty(n), np.empty(n)
        for i in range(n):
            powers[i], sizes[i] = p, capped_size(rng, k, p, eps)
            p = next_power(p, eps * sizes[i], drive(rng, mu, sigma, eps))
        return powers, sizes

    def sample_driven(n, k, mu, sigma, eps, p_start, seed):
        return walk(np.random.default_rng(seed), n, k, mu, sigma, eps, p_start)

    return sample_driven
