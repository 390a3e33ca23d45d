"""The library of faults in `sample_sizes`, each with the way to undo it in a sample."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import stats
from .._numbers import Floats, brief
from ..catalogue import Inputs
from ..oracle import doubles
from ..results import Diagnosis
from ._causes import Misreading, scaled


class Witness(NamedTuple):
    law: Inputs
    sizes: Floats


class Explanation(NamedTuple):
    diagnosis: Diagnosis
    # What the witness would have been without the fault; or a p-value, if that cannot be made.
    undo: Callable[[Witness], Witness | float]


def as_explanation(misreading: Misreading) -> Explanation:
    return Explanation(misreading.diagnosis, lambda x: Witness(misreading.apply(x.law), x.sizes))


def recapped(law: Inputs, sizes: Floats, cap: float) -> Witness:
    return Witness(law | {"cap": cap}, np.minimum(sizes, cap))


def conventions() -> Iterator[Explanation]:
    def shifted(sign: int) -> Callable[[Witness], Witness]:
        # The cap may have been applied before the shift or after it, so it is lowered past both.
        return lambda x: recapped(
            x.law, x.sizes + sign * x.law["x0"], max(x.law["cap"] - 2 * x.law["x0"], 0)
        )

    def in_units_of_x0(x: Witness) -> Witness:
        x0 = x.law["x0"]
        return recapped(x.law | {"x0": 1.0}, x.sizes / x0, x.law["cap"] / max(x0, 1))

    def uncapped(x: Witness) -> Witness:
        return Witness(x.law | {"cap": math.inf}, x.sizes)

    def only_the_finite(x: Witness) -> Witness:
        k, p = x.law["k"], x.law["p"]
        return Witness(x.law | {"p": float(doubles.dual_power(k, p))}, x.sizes)

    text = "leaves the first generation out of each size. Start the sum at x0."
    yield Explanation(Diagnosis("first generation left out", text), shifted(1))
    text = "counts the first generation twice. Add x0 to each size only once."
    yield Explanation(Diagnosis("first generation twice", text), shifted(-1))
    text = "multiplies a cascade from 1 by x0. Start the cascade from x0 instead."
    yield Explanation(Diagnosis("scaled by x0", text), in_units_of_x0)
    text = "gives only the cascades that end. An endless one is inf, or the cap."
    yield Explanation(Diagnosis("endless cascades dropped", text), only_the_finite)
    yield Explanation(
        Diagnosis("ignored", "ignores cap. Each size is min(Z, cap).", parameter="cap"), uncapped
    )
    for how, offset in [(" down", 0.0), ("", -0.5), (" up", -1.0)]:
        text = (
            f"rounds sizes{how} to whole numbers. They are real: look for an integer array or a "
            "cast."
        )
        yield Explanation(
            Diagnosis("whole numbers", text), functools.partial(_as_whole_numbers, offset=offset)
        )


def _as_whole_numbers(witness: Witness, offset: float) -> float:
    """The p-value of the claim that a size n stands for any from n + offset to n + offset + 1."""
    law, sizes = witness
    sizes = np.minimum(sizes, top := min(math.floor(min(law["cap"], 1e9)) - 1, 1e9))
    if top < law["x0"] + 1:
        return 1.0
    if np.any(sizes != np.rint(sizes)):
        return 0.0
    starts = np.unique(np.quantile(sizes, np.linspace(0, 1, 30), method="lower"))
    counts = np.bincount(np.searchsorted(starts, sizes, side="right") - 1).astype(float)
    edges = np.concatenate([[0], starts[1:] + offset, [math.inf]])
    return stats.histogram_evidence(law, edges[:-1], edges[1:], counts).combined


def read_off(wrong: Sequence[Witness]) -> Iterator[Explanation]:
    """Explanations whose constant can be read off the extremes of a sample."""
    for law, sizes in wrong:
        values, copies = np.unique(sizes[np.isfinite(sizes)], return_counts=True)
        if values.size < 2:
            continue
        if law["k"] * law["x0"] < 0.5 and abs(values[0] / law["x0"] - 1) > 1e-9:
            yield as_explanation(scaled("x0", float(values[0] / law["x0"])))
        ended = values[values != law["cap"]]
        if copies[-1] > 2 and values[-1] != law["cap"]:
            yield _hidden_limit(float(values[-1]))
            if law["cap"] < math.inf:
                yield as_explanation(scaled("cap", float(values[-1] / law["cap"])))
        elif ended.size and ended[-1] > 0:
            # The last generation may carry a size past the limit.
            limits = {_round_above(ended[-1]), _round_below(ended[-1])}
            # Up to x0 there is nothing to be right about, so such a limit would fit any sample.
            yield from (_limit_beyond(limit) for limit in limits if limit > law["x0"])


def _hidden_limit(limit: float) -> Explanation:
    def undo(x: Witness) -> Witness | float:
        if (
            x.law["cap"] > limit
            and np.any(x.sizes[np.isfinite(x.sizes)] > limit)
            and x.law["k"] * x.law["p"] <= 1
        ):
            return 0.0
        return recapped(x.law, x.sizes, min(x.law["cap"], limit))

    text = (
        f"stops cascades at a hidden limit of {brief(limit, 6)}. Only `cap` may stop one: remove "
        "the limit, or make it that argument."
    )
    return Explanation(Diagnosis("hidden limit", text), undo)


def _limit_beyond(limit: float) -> Explanation:
    """Right up to the limit, with next to no finite size beyond it where there should be many."""

    def undo(x: Witness) -> Witness | float:
        if (
            np.any((x.sizes > 1.5 * limit) & (x.sizes < x.law["cap"]))
            and x.law["x0"] < limit
            and x.law["k"] * x.law["p"] < 1.2
        ):
            return 0.0
        return recapped(x.law, x.sizes, min(x.law["cap"], limit))

    text = (
        f"has a hidden limit near {brief(limit)}: it is right below that, but stops a larger "
        "cascade or calls it endless. Near p_c, cascades far larger than that still end."
    )
    return Explanation(Diagnosis("hidden limit", text), undo)


def _round_numbers(near: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(near))
    return [decade * digit for digit in (0.5, 1, 2, 5, 10)]


def _round_above(size: float) -> float:
    return min(x for x in _round_numbers(size) if x >= size)


def _round_below(size: float) -> float:
    return max(x for x in _round_numbers(size) if x <= size)
