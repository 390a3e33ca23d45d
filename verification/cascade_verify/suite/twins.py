"""Pairs of requests that a cache with too coarse a key would take for one."""

import math
from collections.abc import Iterator

import numpy as np

from ..model.catalogue import QUANTITIES, SAMPLERS, Inputs

# Factors that keep kp, k·x0, both, k·z, α, μ·ε or σ²ε exactly, and move what they are made of.
_SHARING = [
    {"k": 2, "p": 0.5, "p_start": 0.5},
    {"k": 2, "x0": 0.5},
    {"k": 2, "p": 0.5, "x0": 0.5},
    {"k": 0.5, "p": 2, "x0": 2, "z": 2, "cap": 2},
    {"k": 0.25, "sigma": 2},
    {"mu": 2, "eps": 0.5},
    {"sigma": 2, "eps": 0.25},
]
# A plain change; and changes that are lost if a key is rounded to 3 digits, or to 6.
_PLAIN, _SLIGHT = 1.125, (1 + 2.0**-12, 1 + 2.0**-23)


def twins(function: str, rng: np.random.Generator) -> Iterator[tuple[Inputs, Inputs]]:
    """Each pair starts from fresh values, so that no earlier call has its key."""
    names = SAMPLERS[function][1:-1] if function in SAMPLERS else QUANTITIES[function].arguments
    moves = [move for move in _SHARING if len(move.keys() & set(names)) > 1]
    moves += [{name: 2 if name == "n" else _PLAIN} for name in names]
    moves += [{"cap": math.inf}] if "cap" in names else []
    # Above p_c only the law of one cascade has anything to work out.
    regimes = [(0.5, 0.8)] if "mu" in names or "sigma" in names else [(1.25, 1.6), (0.5, 0.8)]
    pairs = [(_fresh(rng, regime), move) for move in moves for regime in regimes]
    # A sample shows a slight change only if its law is narrow.
    shape = 1000 if function == "sample_sizes" else 1
    pairs += [
        (_fresh(rng, regime, shape), {name: factor})
        for regime in (regimes[-1:] if function in SAMPLERS else regimes)
        for factor in _SLIGHT
        for name in names
        if name != "n"
    ]
    for point, move in pairs:
        yield {x: point[x] for x in names}, {x: point[x] * move.get(x, 1) for x in names}


def _fresh(rng: np.random.Generator, regime: tuple[float, float], shape: float = 1) -> Inputs:
    k, x0 = shape * rng.uniform(0.6, 1.6), rng.uniform(1.1, 1.5)
    p, z = rng.uniform(*regime) / k, rng.uniform(4, 7)
    drive = {"mu": rng.uniform(5, 9), "sigma": rng.uniform(0.5, 0.8), "eps": rng.uniform(1, 2) / 99}
    variates = {"z": z, "q": rng.uniform(0.1, 0.2), "n": 2.0}
    return {"k": k, "p": p, "x0": x0, "cap": 2 * z, "p_start": p, **drive, **variates}
