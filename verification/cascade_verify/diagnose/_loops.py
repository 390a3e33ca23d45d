"""Would a plain loop that stops too soon give these sizes? One simulation tries every way to
stop."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from .._numbers import Floats, brief
from ..catalogue import Inputs
from ..meet import mean_generations
from ..results import Diagnosis

# After this many generations; or at the first generation below this, counted in the size or not.
# A loop that tests before it draws applies its threshold to x0 too.
_GENERATIONS = sorted(
    {
        *range(1, 101),
        *(int(float(brief(x, 2))) for x in np.geomspace(100, 2e4, 120)),
        128,
        256,
        512,
        1024,
    }
)
_THRESHOLDS = (1.0, 0.5, 0.1, 0.05, 0.01, *(10.0**-power for power in range(3, 9)))
_RULES = [
    *(("generations", limit) for limit in _GENERATIONS),
    *((kind, threshold) for threshold in _THRESHOLDS for kind in ("counted", "dropped", "x0 too")),
    ("none", 0),
]
_MOST_DRAWS = 1e6


def p_values_by_rule(
    witnesses: Sequence[tuple[Inputs, Floats]], rng: np.random.Generator
) -> Floats:
    """The laws must be capped or subcritical. For each rule, a chi-square of two samples. The last
    rule is not to stop early at all."""
    statistics, freedom = np.zeros(len(_RULES)), np.zeros(len(_RULES))
    for law, sizes in witnesses:
        n = int(min(sizes.size, _MOST_DRAWS / mean_generations(**law) * 3, 30_000))
        if n < 200:
            continue
        edges = _edges(sizes, law["x0"], n)
        seen, drawn = _counts(sizes, edges), _counts_by_rule(law, n, edges, rng)
        both, ratio = seen + drawn, math.sqrt(n / sizes.size)
        statistics += np.sum((ratio * seen - drawn / ratio) ** 2 / np.maximum(both, 1), axis=1)
        freedom += np.count_nonzero(both, axis=1) - 1
    return np.asarray(scipy.special.chdtrc(np.maximum(freedom, 1), statistics))


def diagnosis_of(rule: int) -> Diagnosis:
    kind, value = _RULES[rule]
    if kind == "generations":
        about = "about " * (value > 10)
        text = (
            f"stops each cascade after {about}{value} generations. Let it run until it dies out "
            "or reaches the cap."
        )
        return Diagnosis("generation limit", text)
    text = (
        f"takes a generation below about {brief(value)} for none. Such a one can still grow: go "
        "on down to 1e-12, or to 0."
    )
    return Diagnosis("threshold", text)


def _edges(sizes: Floats, x0: float, n: int) -> Floats:
    tail = 0.5 ** np.arange(4, math.log2(n / 12))
    levels = np.concatenate([tail, np.arange(1, 8) / 8, 1 - tail])
    # Just above each quantile, so that an atom is not cut by rounding.
    edges = np.quantile(np.minimum(sizes, 1e300), levels, method="lower") * (1 + 1e-12)
    return np.unique(np.append(np.maximum(edges, x0 * (1 + 1e-9)), x0 * (1 + 1e-9)))


def _counts(sizes: Floats, edges: Floats) -> Floats:
    return np.bincount(
        np.searchsorted(edges, np.minimum(sizes, 1e300)), minlength=edges.size + 1
    ).astype(float)


def _counts_by_rule(law: Inputs, n: int, edges: Floats, rng: np.random.Generator) -> Floats:
    k, p, x0, cap = (law[name] for name in ("k", "p", "x0", "cap"))
    sizes, alive, generation = np.full(n, x0), np.arange(n), np.full(n, x0)
    least = np.full(n, math.inf)
    stopped = {rule: np.full(n, np.nan) for rule in _RULES if rule[0] in ("counted", "dropped")}
    counts: dict[tuple[str, float], Floats] = {}
    ended = np.zeros(edges.size + 1)
    for number in range(1, _GENERATIONS[-1] + 1):
        generation = rng.gamma(k * generation, p)
        for threshold in _THRESHOLDS if np.any(generation < least) else ():
            first = (generation < threshold) & (least >= threshold)
            stopped["dropped", threshold][alive[first]] = sizes[alive[first]]
            stopped["counted", threshold][alive[first]] = sizes[alive[first]] + generation[first]
        least = np.minimum(least, generation)
        sizes[alive] += generation
        going = (generation > 1e-12) & (sizes[alive] < cap)
        ended += _counts(np.minimum(sizes[alive[~going]], cap), edges)
        alive, generation, least = alive[going], generation[going], least[going]
        if number in _GENERATIONS:
            counts["generations", number] = ended + _counts(sizes[alive], edges)
        if not alive.size:
            break
    whole = ended + _counts(sizes[alive], edges)
    for rule, early in stopped.items():
        counts[rule] = _counts(np.minimum(np.where(np.isnan(early), sizes, early), cap), edges)
    for threshold in _THRESHOLDS:
        unstarted = _counts(np.full(n, min(x0, cap)), edges)
        counts["x0 too", threshold] = unstarted if x0 <= threshold else counts["counted", threshold]
    return np.array([counts.get(rule, whole) for rule in _RULES])
