"""Pairs of requests that a cache with too coarse a key would take for one."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.catalogue import QUANTITIES, SAMPLERS, Inputs

Pair = tuple[Inputs, Inputs]
Regime = tuple[float, float]

# The ranges of kp below and above the critical point.
_SUBCRITICAL, _SUPERCRITICAL = (0.5, 0.8), (1.25, 1.6)
# These factors keep one of the model's own groups exactly: kp, k·x0, k·z, α or σ²ε.
_KEEPING_A_GROUP: list[Inputs] = [
    {"k": 2, "p": 0.5, "p_start": 0.5},
    {"k": 2, "p": 0.5, "x0": 0.5},
    {"k": 0.5, "p": 2, "x0": 2, "z": 2, "cap": 2},
    {"k": 0.25, "sigma": 2},
    {"mu": 4, "sigma": 2},
    {"sigma": 2, "eps": 0.25},
]
# One change is plain. The others are lost if a key is rounded to 3 digits, or to 6.
_PLAIN, _SLIGHT = 1.125, (1 + 2.0**-12, 1 + 2.0**-23)
# For each argument: a small unit, and the factors that keep the others in step with it. Values from
# 1 to 1.5 units all round alike, to that number of decimals or fewer.
_SMALL: dict[str, tuple[float, Inputs]] = {
    "k": (1e-3, {"p": 1e3, "p_start": 1e3, "x0": 1e3, "z": 1e3, "cap": 1e3, "sigma": 30}),
    "p": (1e-5, {"k": 1e5, "x0": 1e-5, "z": 1e-5, "cap": 1e-5}),
    "x0": (1e-5, {"k": 1e5, "p": 1e-5, "z": 1e-5, "cap": 1e-5}),
    "z": (1e-4, {"k": 1e5, "p": 1e-5, "x0": 1e-5}),
    "cap": (1e-4, {"k": 1e5, "p": 1e-5, "x0": 1e-5}),
    "q": (1e-7, {}),
    "mu": (1e-3, {}),
    "sigma": (1e-3, {"k": 100, "p": 0.01, "p_start": 0.01, "mu": 0.01}),
    "eps": (1e-9, {}),
    "p_start": (1e-5, {}),
}


def twins(function: str, rng: np.random.Generator) -> Iterator[Pair]:
    """Give the pairs, the likeliest to be confused first.

    Each pair starts from fresh values, so that no earlier call has its key.
    """
    names = SAMPLERS[function][1:-1] if function in SAMPLERS else QUANTITIES[function].arguments
    # Above p_c only the distribution of one cascade has anything to work out.
    is_driven = "mu" in names or "sigma" in names
    regimes = [_SUBCRITICAL] if is_driven else [_SUPERCRITICAL, _SUBCRITICAL]
    pairs = itertools.chain(
        (_scaled(_fresh(rng, regime), move) for move in _moves(names) for regime in regimes),
        _with_the_same_excess(names, rng),
        _slightly_apart(function, names, regimes, rng),
        _with_a_small_argument(names, rng),
    )
    for first, second in pairs:
        yield {name: first[name] for name in names}, {name: second[name] for name in names}


def _moves(names: Sequence[str]) -> Iterator[Inputs]:
    """Give factors that keep a group, a product or a ratio, or that change one argument alone."""
    yield from (move for move in _KEEPING_A_GROUP if len(move.keys() & set(names)) > 1)
    yield from ({name: 2 if name == "n" else _PLAIN} for name in names)
    if "cap" in names:
        yield {"cap": math.inf}
    for first, second in itertools.combinations(names, 2):
        yield {first: 2, second: 0.5}
        yield {first: 2, second: 2} if first in ("n", "z") else {first: 0.5, second: 0.5}


def _with_the_same_excess(names: Sequence[str], rng: np.random.Generator) -> Iterator[Pair]:
    for name in ("z", "cap"):
        if {name, "x0"} <= set(names):
            # These sums are exact, as the values have few binary digits.
            point = {x: round(value * 2**20) / 2**20 for x, value in _fresh(rng).items()}
            yield point, point | {name: point[name] + 1, "x0": point["x0"] + 1}


def _slightly_apart(
    function: str, names: Sequence[str], regimes: list[Regime], rng: np.random.Generator
) -> Iterator[Pair]:
    # A sample shows a slight change only if its distribution is narrow.
    shape = 1000 if function == "sample_sizes" else 1
    for regime in [_SUBCRITICAL] if function in SAMPLERS else regimes:
        for factor, name in itertools.product(_SLIGHT, names):
            if name != "n":
                yield _scaled(_fresh(rng, regime, shape), {name: factor})


def _with_a_small_argument(names: Sequence[str], rng: np.random.Generator) -> Iterator[Pair]:
    for name in (name for name in names if name in _SMALL):
        unit, others = _SMALL[name]
        _, point = _scaled(_fresh(rng), others)
        yield _scaled(point | {name: unit * rng.uniform(1.02, 1.1)}, {name: 1.3})


def _scaled(point: Inputs, factors: Inputs) -> Pair:
    return point, {name: value * factors.get(name, 1) for name, value in point.items()}


def _fresh(rng: np.random.Generator, regime: Regime = _SUBCRITICAL, shape: float = 1) -> Inputs:
    k, x0 = shape * rng.uniform(0.6, 1.6), rng.uniform(1.1, 1.5)
    p, z = rng.uniform(*regime) / k, rng.uniform(4, 7)
    drive = {"mu": rng.uniform(5, 9), "sigma": rng.uniform(0.5, 0.8), "eps": rng.uniform(1, 2) / 99}
    variates = {"z": z, "q": rng.uniform(0.1, 0.2), "n": 2.0}
    return {"k": k, "p": p, "x0": x0, "cap": 2 * z, "p_start": p, **drive, **variates}
