"""Searching a formula: fresh points over the whole range, then more around the largest errors."""

import contextlib
import dataclasses
import math
import signal
import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._numbers import Floats, brief, call_text
from ..catalogue import QUANTITIES, Inputs
from ..judge import Judge
from ..meet import Examinee, OutOfTimeError
from ..plan import Plan
from ..vectors import ANYWHERE, Case, compute_case, in_single_precision
from .formula_points import DIMENSIONS, arguments_at
from .ranges import sobol

# The share of the points that is steered, and how far they stray in the unit cube.
_STEERED, _STRIDE = 0.25, 0.04
# Points judged however late it is, and spare ones for those that cannot be judged.
_FEWEST, _SPARE = 24, 4
# The oracle may take minutes over an extreme integral. Such a point is passed over.
_ORACLE_SECONDS, _ALARM_AGAIN = 4.0, 0.5
# Enough to place a result within its tolerance to a hundredth.
_DIGITS = {
    "strict": {"closed form": 18, "integral": 15},
    "standard": {"closed form": 14, "integral": 9},
}
_ORDINARY: Inputs = {
    "z": 3.0, "q": 0.5, "n": 2.0, "k": 1.0, "p": 0.75, "x0": 1.0, "cap": math.inf, "mu": 10.0,
    "sigma": 0.5, "eps": 1e-3,
}  # fmt: skip


class _Result(NamedTuple):
    case: Case
    got: float
    passes: bool
    # The error as a share of the tolerance.
    severity: float


class FormulaSearch:
    def __init__(
        self, impl: Examinee, judge: Judge, plan: Plan, rng: np.random.Generator, function: str
    ) -> None:
        self._impl, self._judge, self._plan, self._rng = impl, judge, plan, rng
        self._function, self._kind = function, QUANTITIES[function].kind
        self._patience = _ORACLE_SECONDS

    def run(self, usual: int) -> None:
        # With few points to judge, it is quicker to pass over a slow one than to wait for it.
        self._patience = _ORACLE_SECONDS / 4 if usual < _SPARE else _ORACLE_SECONDS
        points = usual * self._plan.effort
        even = sobol(self._rng, max(round(points * (1 - _STEERED)), _SPARE), DIMENSIONS)
        worst, worst_at, done = None, even[0], 0
        for index in range(points + _SPARE):
            if done >= points:
                break
            if done >= min(usual // 8, _FEWEST) + 1 and not self._plan.seconds_left:
                break
            stride = _STRIDE * self._rng.standard_normal(DIMENSIONS)
            u = even[index] if index < len(even) else np.clip(worst_at + stride, 0, 1 - 1e-9)
            if (result := self._try(self._inputs_at(u))) is None:
                self._patience = min(2 * self._patience, _ORACLE_SECONDS)
                continue
            done += 1
            if not result.passes:
                self._report(result)
                return
            self._judge.case(result.case, result.got)
            if worst is None or result.severity > worst:
                worst, worst_at = result.severity, u
        self._impl.record.sample_share = min(index / usual, self._plan.effort)
        if not (done or self._impl.record.declined):
            raise OutOfTimeError

    def _inputs_at(self, u: Floats) -> Inputs:
        inputs = arguments_at(self._function, u)
        if self._impl.lacks(self._function, "cap"):
            inputs["cap"] = math.inf
        if self._impl.lacks(self._function, "x0"):
            shift = 1 - inputs["x0"]
            moved = {x: max(inputs[x] + shift, 1 + 1e-15) for x in ("z", "cap") if x in inputs}
            inputs |= moved | {"x0": 1.0}
        return inputs

    def _try(self, inputs: Inputs) -> _Result | None:
        """None if the point is declined, or cannot be judged."""
        single, grade = self._plan.is_single(self._function), self._judge.grade
        case = self._case(inputs, conditioned=single)
        if case is None:
            return None
        values, declined = self._impl.answers(self._function, inputs)
        if declined[0]:
            return None
        got = float(values[0])
        if not case.passes(got, grade) and grade == "standard" and not single:
            case = self._case(inputs, conditioned=True)
            if case is None or (not math.isnan(got) and _is_hopeless(case)):
                return None
            # The extreme may lie between the inputs that were tried, as at the peak of a density.
            low, high = case.standard
            if math.isfinite(high - low) and high - low > 1e-6 * case.scale:
                case = dataclasses.replace(case, standard=(2 * low - high, 2 * high - low))
        severity = case.error(got) / max(case.tolerance(got, grade), 1e-14)
        return _Result(case, got, case.passes(got, grade), severity)

    def _case(self, inputs: Inputs, conditioned: bool) -> Case | None:
        # A quantile or a moment may be held more tightly than other integrals.
        is_tight = self._function in ("size_quantile", "size_moment")
        digits = _DIGITS[self._judge.grade]["closed form" if is_tight else self._kind]
        seconds = min(
            self._patience * (1 + 4 * conditioned), self._impl.deadline - time.monotonic()
        )
        with contextlib.suppress(ArithmeticError, TimeoutError), _within(seconds):
            case = compute_case(self._function, ANYWHERE, inputs, digits, conditioned)
            return in_single_precision(case) if self._plan.is_single(self._function) else case
        return None

    def _report(self, failing: _Result) -> None:
        """Put each argument at an ordinary value, or failing that round it, while it still
        fails."""
        stop = time.monotonic() + _ORACLE_SECONDS
        with self._impl.off_the_record(), contextlib.suppress(OutOfTimeError):
            for name in reversed(failing.case.inputs):
                value = failing.case.inputs[name]
                for simpler in (_ORDINARY[name], float(brief(value, 1)), float(brief(value, 2))):
                    inputs = failing.case.inputs | {name: simpler}
                    if simpler == value or time.monotonic() > stop or not _is_in_range(inputs):
                        continue
                    if (result := self._try(inputs)) and not result.passes:
                        failing = result
                        break
        self._impl.complaints.clear()
        self._impl.answers(self._function, failing.case.inputs)
        self._judge.case(failing.case, failing.got)
        unusual = {name: x for name, x in failing.case.inputs.items() if x != _ORDINARY[name]}
        if unusual:
            self._judge.result.region = f"wrong at {call_text('', unusual)[1:-1]}"


def _is_hopeless(case: Case) -> bool:
    """Whether a rounding of the inputs could change the first digit, so that no method has one."""
    low, high = case.standard
    inputs = case.inputs
    is_at_the_edge = "z" in inputs and inputs["z"] < inputs.get("x0", 1.0) * (1 + 1e-12)
    return is_at_the_edge or (high - low > 0.1 * case.scale and max(abs(low), abs(high)) > 1e-300)


def _is_in_range(inputs: Inputs) -> bool:
    alpha = 2 / (inputs["k"] * inputs["sigma"] ** 2) if "sigma" in inputs else 1.0
    is_at_the_edge = inputs.get("z") == inputs.get("x0", 1.0)
    return 1e-4 <= alpha <= 1e5 and inputs["k"] * inputs.get("x0", 1) <= 1e6 and not is_at_the_edge


@contextlib.contextmanager
def _within(seconds: float) -> Iterator[None]:
    """Raise TimeoutError in Python code that takes longer, where the platform allows."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def expire(*_: object) -> None:
        raise TimeoutError

    before, stop = signal.signal(signal.SIGALRM, expire), time.monotonic() + seconds
    # mpmath 1.3 has bare excepts. They may swallow the alarm, or turn it into a TypeError.
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3), _ALARM_AGAIN)
    try:
        yield
    except (TypeError, ValueError) as error:
        if time.monotonic() < stop:
            raise
        raise TimeoutError from error
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
