"""Why `sample_sizes` has the wrong law."""

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from .. import stats
from .._numbers import Floats, brief
from ..adapters import DeclinedError, RaisedError
from ..catalogue import Inputs
from ..results import Diagnosis
from ..search.ranges import RANGES
from ..search.sizes import SizeProbe
from . import _loops
from ._causes import FITS, MISFITS, confined, factor_text, misreadings, scaled
from ._gamma import faulty_generator
from ._size_faults import Explanation, Witness, as_explanation, conventions, read_off, recapped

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

    def _holds(self, explanation: Explanation, witnesses: Sequence[Witness]) -> bool:
        """A misreading may carry an extreme law out of the range that can be judged."""
        undone = map(explanation.undo, witnesses)
        judged = [x for x in undone if not isinstance(x, Witness) or _is_in_range(x.law)]
        return 2 * len(judged) > len(witnesses) and all(self._p_value(x) > FITS for x in judged)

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
        return self._by_a_loop() or self._by_the_generator()

    def _by_the_generator(self) -> Diagnosis | None:
        if self._probe.single:
            return None
        draw = functools.partial(self._draw, seconds=_SECONDS_EACH / 2)
        return faulty_generator(draw, self._wrong, not self._probe.impl.lacks("sample_sizes", "x0"))

    def _at_the_extremes(self, scaling: Explanation) -> Diagnosis | None:
        """A factor is fitted, and so could mimic a fault of some other kind or extent."""
        against = [x for x in self._extremes if self._p_value(scaling.undo(x)) < MISFITS]
        if all(self._p_value(each) > FITS for each in against):
            diagnosis = self._k_or_p(scaling.diagnosis)
            return confined(diagnosis) if against else diagnosis
        if (name := scaling.diagnosis.parameter) not in ("k", "p"):
            return None
        # A large k·x0 is sharper than the samples that the factor came from.
        refitted = as_explanation(scaled(name, self._factor(name, self._witnesses + against)[0]))
        holds = self._holds(refitted, self._witnesses + self._extremes)
        return self._k_or_p(refitted.diagnosis) if holds else None

    def _explanations(self) -> Iterator[Explanation]:
        yield from conventions()
        yield from map(as_explanation, misreadings(["p", "k", "x0"]))
        yield from read_off(self._wrong)
        for name in ("p", "k"):
            yield as_explanation(scaled(name, self._factor(name, self._witnesses)[0]))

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
                recapped(x.law, x.sizes, min(x.law["cap"], 1e7 * (x.law["x0"] + 1 / x.law["k"])))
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
