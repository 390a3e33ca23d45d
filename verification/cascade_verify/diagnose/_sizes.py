"""Why `sample_sizes` has the wrong law."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from .. import stats
from .._numbers import Floats, brief
from ..adapters import DeclinedError, RaisedError
from ..catalogue import Inputs
from ..oracle import doubles
from ..results import Diagnosis
from ..search.ranges import RANGES
from ..search.sizes import SizeProbe
from . import _loops
from ._causes import FITS, MISFITS, Misreading, confined, factor_text, misreadings, scaled

# No parameter is 1 and no two are equal, so that every misreading shows. The first two are broad,
# to find a factor roughly, and the last two narrow, to find it sharply. All are capped, because a
# misreading may make any of them supercritical.
_STANDARD = [
    {"k": 2.0, "p": 0.3, "x0": 1.7, "cap": 400.0},
    {"k": 0.3, "p": 2.5, "x0": 0.6, "cap": 300.0},
    {"k": 1.5, "p": 0.9, "x0": 0.8, "cap": 200.0},
    {"k": 40.0, "p": 0.002, "x0": 25.0, "cap": 3e3},
    {"k": 8.0, "p": 0.12, "x0": 12.0, "cap": 3e4},
]
_EXTREMES = [
    {"k": k, "p": kp / k, "x0": x0, "cap": 100 * (x0 + 1 / k)}
    for k, kp, x0 in [
        (1e-5, 0.5, 1e5),
        (1e5, 0.5, 1e-5),
        (1e5, 0.3, 1.0),
        (1.0, 1e-5, 1e5),
        (0.1, 30.0, 1.0),
    ]
]
# At fixed kp, a small shape says the most about k, and is quick to draw.
_TELLS_K_FROM_P = {"k": 0.25, "p": 0.2, "x0": 1.0, "cap": math.inf}
_SAMPLES, _SECONDS_EACH = 60_000, 0.15
# A log-likelihood this much greater decides between two explanations.
_DECISIVE = 5.0


class Witness(NamedTuple):
    law: Inputs
    sizes: Floats


class _Explanation(NamedTuple):
    diagnosis: Diagnosis
    # What the witness would have been without the fault; or a p-value, if that cannot be made.
    undo: Callable[[Witness], Witness | float]


def _of(misreading: Misreading) -> _Explanation:
    return _Explanation(misreading.diagnosis, lambda x: Witness(misreading.apply(x.law), x.sizes))


def _recapped(law: Inputs, sizes: Floats, cap: float) -> Witness:
    return Witness(law | {"cap": cap}, np.minimum(sizes, cap))


class SizeDiagnosis:
    def __init__(self, probe: SizeProbe, failing: Sequence[Inputs]) -> None:
        self._probe, self._failing = probe, failing
        self._standard, self._special = self._draw(_STANDARD), self._draw(failing)
        if across := [_across(x.sizes[0]) for x in self._special if _is_pinned(x)][:1]:
            self._failing, self._special = [*failing, *across], self._special + self._draw(across)
        self._witnesses = self._standard + self._special

    @functools.cached_property
    def _fresh(self) -> list[Witness]:
        return self._draw([*_STANDARD, *self._failing])

    @functools.cached_property
    def _extremes(self) -> list[Witness]:
        return self._draw(_EXTREMES, _SAMPLES // 6, _SECONDS_EACH / 3)

    def _draw(
        self, laws: Sequence[Inputs], n: int = _SAMPLES, seconds: float = _SECONDS_EACH
    ) -> list[Witness]:
        witnesses = []
        for wanted in laws:
            with contextlib.suppress(DeclinedError, RaisedError):
                if affordable := self._probe.afford_by_trial(wanted, n, seconds):
                    witnesses.append(Witness(affordable[0], self._probe.draw(*affordable)))
        return witnesses

    def _p_value(self, witness: Witness | float) -> float:
        self._probe.impl.require_time()
        if not isinstance(witness, Witness):
            return witness
        law, sizes = witness
        if not _is_in_range(law):
            return 0.0
        try:
            test = stats.CellTest(law, sizes.size, self._probe.single)
            test.add(sizes)
        except stats.ImpossibleSampleError:
            return 0.0
        return test.evidence().combined

    def _holds(self, explanation: _Explanation, witnesses: Sequence[Witness]) -> bool:
        return all(self._p_value(explanation.undo(each)) > FITS for each in witnesses)

    @functools.cached_property
    def _wrong(self) -> list[Witness]:
        return [each for each in self._witnesses if self._p_value(each) < MISFITS]

    def is_right_ordinarily(self) -> bool:
        return bool(self._standard) and all(self._p_value(each) > FITS for each in self._standard)

    def explain(self) -> Diagnosis | None:
        if not self._wrong:
            return None
        for explanation in self._explanations():
            # Where the plain model failed, a wrong explanation most likely fails too.
            if self._holds(explanation, self._wrong[:1] + self._witnesses) and self._holds(
                explanation, self._fresh
            ):
                if explanation.diagnosis.cause != "scaled":
                    return explanation.diagnosis
                if diagnosis := self._at_the_extremes(explanation):
                    return diagnosis
        return self._by_a_loop()

    def _at_the_extremes(self, scaling: _Explanation) -> Diagnosis | None:
        """A factor is fitted, and so could mimic a fault of some other kind or extent."""
        against = [x for x in self._extremes if self._p_value(scaling.undo(x)) < MISFITS]
        if all(self._p_value(each) > FITS for each in against):
            diagnosis = self._k_or_p(scaling.diagnosis)
            return confined(diagnosis) if against else diagnosis
        if (name := scaling.diagnosis.parameter) not in ("k", "p"):
            return None
        # A large k·x0 is sharper than the samples that the factor came from.
        refitted = _of(scaled(name, self._factor(name, self._witnesses + against)[0]))
        holds = self._holds(refitted, self._witnesses + self._extremes)
        return self._k_or_p(refitted.diagnosis) if holds else None

    def _explanations(self) -> Iterator[_Explanation]:
        yield from _conventions()
        yield from map(_of, misreadings(["p", "k", "x0"]))
        yield from _read_off(self._wrong)
        for name in ("p", "k"):
            yield _of(scaled(name, self._factor(name, self._witnesses)[0]))

    def _factor(self, name: str, witnesses: Sequence[Witness]) -> tuple[float, float]:
        """The likeliest factor on one parameter, and its log-likelihood."""
        binned = [_binned(each) for each in witnesses]

        def depth(log_factor: float, used: slice = slice(None)) -> float:
            self._probe.impl.require_time()
            total = 0.0
            for law, low, high, counts in binned[used]:
                moved = law | {name: law[name] * math.exp(log_factor)}
                shares = stats.bin_shares(moved, low, high) if _is_in_range(moved) else 0 * low
                total -= float(counts @ np.log(shares + 1e-12))
            return float(total)

        broad = functools.partial(depth, used=slice(2))
        rough = min(np.linspace(-5, 5, 21), key=broad)
        rough = scipy.optimize.minimize_scalar(
            broad, bounds=(rough - 0.5, rough + 0.5), options={"xatol": 1e-3}
        ).x
        reach = 6 / math.sqrt(witnesses[0].sizes.size)
        best = scipy.optimize.minimize_scalar(
            depth, bounds=(rough - reach, rough + reach), options={"xatol": 1e-6}
        )
        return math.exp(best.x), -float(best.fun)

    def _k_or_p(self, diagnosis: Diagnosis) -> Diagnosis:
        """Both move kp alike, and only the law's width tells a small factor on one from the
        other."""
        if diagnosis.parameter not in ("k", "p"):
            return diagnosis
        assert diagnosis.factor is not None
        factor, favour = diagnosis.factor, 0.0
        for round_ in range(12):
            if round_ and self._probe.impl.seconds_left < 1.5:
                break
            for witness in (
                self._draw([_TELLS_K_FROM_P], 1_000_000, 0.4)
                if round_
                else self._witnesses + self._fresh
            ):
                law, low, high, counts = _binned(witness)
                by_p, by_k = (
                    stats.bin_shares(law | {x: law[x] * factor}, low, high) + 1e-12 for x in "pk"
                )
                favour += float(counts @ np.log(by_p / by_k))
            if abs(favour) > _DECISIVE:
                name = "p" if favour > 0 else "k"
                return scaled(name, factor).diagnosis
        text = (
            f"behaves as if it were given {factor_text(factor)} times k or p. So small a factor "
            "cannot be pinned on one of them."
        )
        return Diagnosis("scaled", text, parameter="k or p", factor=factor)

    def _by_a_loop(self) -> Diagnosis | None:
        def p_values(witnesses: Sequence[Witness]) -> Floats:
            self._probe.impl.require_time()
            bounded = [
                _recapped(x.law, x.sizes, min(x.law["cap"], 1e7 * (x.law["x0"] + 1 / x.law["k"])))
                for x in witnesses
            ]
            return _loops.p_values_by_rule(bounded, self._probe.rng)

        if any(np.isnan(each.sizes).any() for each in self._witnesses):
            return None
        first = p_values(self._witnesses)
        best = int(first.argmax())
        if first[-1] > MISFITS or first[best] < FITS or p_values(self._fresh)[best] < FITS:
            return None
        return _loops.diagnosis_of(best)


def _is_pinned(witness: Witness) -> bool:
    """Every size is one number that is not the cap, which may be a limit but cannot show it."""
    law, sizes = witness
    return bool(1e-5 < sizes[0] < min(law["cap"], 1e7) and np.all(sizes == sizes[0]))


def _across(size: float) -> Inputs:
    """A law with a good share of its sizes on each side of this one."""
    x0 = float(brief(size / 10))
    return {"k": 2 / x0, "p": 0.45 * x0, "x0": x0, "cap": math.inf}


def _is_in_range(law: Inputs) -> bool:
    within = all(RANGES[x][0] / 10 <= law[x] <= RANGES[x][1] * 10 for x in ("k", "p", "x0"))
    return within and law["k"] * law["x0"] < 1e7


def _binned(witness: Witness) -> tuple[Inputs, Floats, Floats, Floats]:
    law, sizes = witness
    ended = sizes[(sizes > law["x0"] * 1.0001) & (sizes < law["cap"] * 0.9999)]
    levels = [0.002, 0.01, *np.arange(1, 20) / 20, 0.99, 0.998]
    inner = np.quantile(ended, levels, method="lower") if ended.size else []
    edges = np.unique([0, *inner, min(law["cap"] * 0.9999, 1e300), math.inf])
    counts = np.bincount(
        np.searchsorted(edges[1:-1], sizes, side="right"), minlength=edges.size - 1
    )
    return law, edges[:-1], edges[1:], counts.astype(float)


def _conventions() -> Iterator[_Explanation]:
    def shifted(sign: int) -> Callable[[Witness], Witness]:
        # The cap may have been applied before the shift or after it, so it is lowered past both.
        return lambda x: _recapped(
            x.law, x.sizes + sign * x.law["x0"], max(x.law["cap"] - 2 * x.law["x0"], 0)
        )

    def in_units_of_x0(x: Witness) -> Witness:
        x0 = x.law["x0"]
        return _recapped(x.law | {"x0": 1.0}, x.sizes / x0, x.law["cap"] / max(x0, 1))

    def uncapped(x: Witness) -> Witness:
        return Witness(x.law | {"cap": math.inf}, x.sizes)

    def only_the_finite(x: Witness) -> Witness:
        k, p = x.law["k"], x.law["p"]
        return Witness(x.law | {"p": float(doubles.dual_power(k, p))}, x.sizes)

    text = "leaves the first generation out of each size. Start the sum at x0."
    yield _Explanation(Diagnosis("first generation left out", text), shifted(1))
    text = "counts the first generation twice. Add x0 to each size only once."
    yield _Explanation(Diagnosis("first generation twice", text), shifted(-1))
    text = "multiplies a cascade from 1 by x0. Start the cascade from x0 instead."
    yield _Explanation(Diagnosis("scaled by x0", text), in_units_of_x0)
    text = "gives only the cascades that end. An endless one is inf, or the cap."
    yield _Explanation(Diagnosis("endless cascades dropped", text), only_the_finite)
    yield _Explanation(
        Diagnosis("ignored", "ignores cap. Each size is min(Z, cap).", parameter="cap"), uncapped
    )
    for how, offset in [(" down", 0.0), ("", -0.5), (" up", -1.0)]:
        text = (
            f"rounds sizes{how} to whole numbers. They are real: look for an integer array or a "
            "cast."
        )
        yield _Explanation(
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


def _read_off(wrong: Sequence[Witness]) -> Iterator[_Explanation]:
    """Explanations whose constant can be read off the extremes of a sample."""
    for law, sizes in wrong:
        values, copies = np.unique(sizes[np.isfinite(sizes)], return_counts=True)
        if values.size < 2:
            continue
        if law["k"] * law["x0"] < 0.5 and abs(values[0] / law["x0"] - 1) > 1e-9:
            yield _of(scaled("x0", float(values[0] / law["x0"])))
        ended = values[values != law["cap"]]
        if copies[-1] > 2 and values[-1] != law["cap"]:
            yield _hidden_limit(float(values[-1]))
            if law["cap"] < math.inf:
                yield _of(scaled("cap", float(values[-1] / law["cap"])))
        elif ended.size and ended[-1] > 0:
            # The last generation may carry a size past the limit.
            for limit in {_round_above(ended[-1]), _round_below(ended[-1])}:
                yield _limit_beyond(limit)


def _hidden_limit(limit: float) -> _Explanation:
    def undo(x: Witness) -> Witness | float:
        if (
            x.law["cap"] > limit
            and np.any(x.sizes[np.isfinite(x.sizes)] > limit)
            and x.law["k"] * x.law["p"] <= 1
        ):
            return 0.0
        return _recapped(x.law, x.sizes, min(x.law["cap"], limit))

    text = (
        f"stops cascades at a hidden limit of {brief(limit, 6)}. Only `cap` may stop one: remove "
        "the limit, or make it that argument."
    )
    return _Explanation(Diagnosis("hidden limit", text), undo)


def _limit_beyond(limit: float) -> _Explanation:
    """Right up to the limit, with next to no finite size beyond it where there should be many."""

    def undo(x: Witness) -> Witness | float:
        if (
            np.any((x.sizes > 1.5 * limit) & (x.sizes < x.law["cap"]))
            and x.law["x0"] < limit
            and x.law["k"] * x.law["p"] < 1.2
        ):
            return 0.0
        return _recapped(x.law, x.sizes, min(x.law["cap"], limit))

    text = (
        f"has a hidden limit near {brief(limit)}: it is right below that, but stops a larger "
        "cascade or calls it endless. Near p_c, cascades far larger than that still end."
    )
    return _Explanation(Diagnosis("hidden limit", text), undo)


def _round_numbers(near: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(near))
    return [decade * digit for digit in (0.5, 1, 2, 5, 10)]


def _round_above(size: float) -> float:
    return min(x for x in _round_numbers(size) if x >= size)


def _round_below(size: float) -> float:
    return max(x for x in _round_numbers(size) if x <= size)
