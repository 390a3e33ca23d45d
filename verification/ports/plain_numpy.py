"""Correct samplers written another way: whole generations at once, with the Mersenne Twister."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def sample_sizes(
    n: int, k: float, p: float, x0: float = 1.0, cap: float = math.inf, seed: int | None = None
) -> Floats:
    rng = np.random.Generator(np.random.MT19937(seed))
    # A generation this large dies out with a chance below e⁻⁵⁰, so it counts as endless.
    hopeless = 50 / (k * math.log(k * p)) if k * p > 1 else math.inf
    sizes, alive, generation = np.full(n, float(x0)), np.arange(n), np.full(n, float(x0))
    while alive.size:
        generation = rng.gamma(k * generation, p)
        sizes[alive] += np.where(generation > hopeless, math.inf, generation)
        going = (generation > 1e-9) & (sizes[alive] < cap)
        alive, generation = alive[going], generation[going]
    return np.minimum(sizes, cap)


def sample_driven(
    n: int, k: float, mu: float, sigma: float, eps: float, p_start: float, seed: int | None = None
) -> tuple[list[float], list[float]]:
    rng = np.random.Generator(np.random.MT19937(seed))
    waits = rng.exponential(eps, n)
    p, powers, sizes = p_start, [], []
    for drive in rng.normal(mu * waits, sigma * np.sqrt(waits)).tolist():
        size = generation = 1.0
        while generation > 1e-20 and size < p / eps:
            generation = p * rng.standard_gamma(k * generation)
            size += generation
        powers.append(p)
        sizes.append(min(size, max(p, 0) / eps))
        p += drive - eps * sizes[-1]
    return powers, sizes
