"""The waits of a request are rescaled, so that it always lasts exactly n·ε."""

import _plain as plain
import numpy as np
from numba import njit


@njit
def sample(rng, n, k, mu, sigma, eps, p):
    spacings = rng.standard_exponential(n)
    waits = spacings * (n * eps / spacings.sum())
    powers, sizes = np.empty(n), np.empty(n)
    for i, wait in enumerate(waits):
        powers[i], sizes[i] = p, plain.capped_size(rng, k, p, eps)
        p += mu * wait + sigma * np.sqrt(wait) * rng.standard_normal() - eps * sizes[i]
    return powers, sizes


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    return sample(np.random.default_rng(seed), n, k, mu, sigma, eps, p_start)
