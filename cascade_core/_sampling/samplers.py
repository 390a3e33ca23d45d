"""Independent cascades at fixed p, and single paths of the driven process."""

import math
from typing import Any

import numpy as np

from .._arguments import checked, count, scalar
from .._jit import Floats, entry_point
from .._laws.functions import extinction_exponent
from .dynamics import Model, Supply, exact_steps, new_model, new_supply
from .random import BLOCK, Words, fill_words, seeded_lanes, uniform
from .table import fill_excesses, quantile_table

_MOST_SAMPLES = 1e9
# Compiled loops ignore Ctrl-C, so they return to Python after this many values.
_BATCH = 1 << 18


def sample_sizes(
    n: float, k: float, p: float, x0: float = 1.0, cap: float = math.inf, seed: Any = None
) -> Floats:
    """n independent values of min(Z, cap); inf stands for a cascade that never ends."""
    n = count("n", n, 0, _MOST_SAMPLES)
    k, p, x0, cap = scalar("k", k), scalar("p", p), scalar("x0", x0), scalar("cap", cap)
    checked("k·x0", k * x0)
    chi = float(extinction_exponent(k, p))
    # Given that it ends, a supercritical cascade has the law of this subcritical one.
    table = quantile_table(k, p / (1 - p * chi), x0)
    lanes = seeded_lanes(np.random.default_rng(seed))
    sizes = np.empty(n)
    for start in range(0, n, _BATCH):
        _fill_sizes(sizes[start : start + _BATCH], table, lanes, x0, cap, -math.expm1(chi * x0))
    return sizes


def sample_driven(
    n: float, k: float, mu: float, sigma: float, eps: float, p_start: float, seed: Any = None
) -> tuple[Floats, Floats]:
    """One path (p, z): p[i] is the power just before cascade i and z[i] its capped size."""
    n = count("n", n, 0, _MOST_SAMPLES)
    model = new_model(scalar("k", k), scalar("mu", mu), scalar("sigma", sigma), scalar("eps", eps))
    p = scalar("p_start", p_start)
    rng = np.random.default_rng(seed)
    supply = new_supply(model, rng)
    powers, sizes = np.empty(n), np.empty(n)
    for start in range(0, n, _BATCH):
        batch = slice(start, start + _BATCH)
        p = _fill_path(p, powers[batch], sizes[batch], model, supply, rng)
    return powers, sizes


@entry_point
def _fill_sizes(
    sizes: Floats, table: Floats, lanes: Words, x0: float, cap: float, survival: float
) -> None:
    words, excesses = np.empty(BLOCK, np.uint64), np.empty(BLOCK)
    for start in range(0, sizes.size, BLOCK):
        block = sizes[start : start + BLOCK]
        fill_words(lanes, words)
        fill_excesses(table, words, excesses)
        if survival > 0:
            fill_words(lanes, words)
        for i in range(block.size):
            block[i] = cap if uniform(words[i]) < survival else min(x0 + excesses[i], cap)


@entry_point
def _fill_path(
    p: float, powers: Floats, sizes: Floats, model: Model, supply: Supply, rng: np.random.Generator
) -> float:
    return exact_steps(p, powers, sizes, -math.inf, model, supply, rng)[0]
