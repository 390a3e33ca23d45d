"""Walking a confirmed failure toward round, ordinary parameters, and finding where it begins.

Nothing here can change a verdict, so its quick tests spend none of the false-alarm budget.
"""

import contextlib
import math
import time
from typing import NamedTuple

from .._numbers import brief
from ..adapters import DeclinedError, ImplementationError, RaisedError
from ..catalogue import Inputs
from ..meet import OutOfTimeError
from ..stats import Evidence, ImpossibleSampleError
from .probe import Axis, Probe

# A quick test fails below the first. A boundary is claimed only if the failure beside it is below
# the second, since a fault that merely fades from sight has no boundary.
_FAILS, _GLARING = 1e-6, 1e-14
_HALVINGS, _REPEATS = 12, 4
_MOST_SECONDS = 12.0
# Along kp, distances count in proportion to how far they are from p_c, down to this.
_NEAR_CRITICAL = 1e-4


class _Trial(NamedTuple):
    place: Inputs
    point: Inputs
    outcome: Evidence | Exception

    @property
    def p_value(self) -> float:
        return self.outcome.combined if isinstance(self.outcome, Evidence) else 0.0

    @property
    def resolution(self) -> float:
        known = self.outcome.resolution.values() if isinstance(self.outcome, Evidence) else ()
        return min(known, default=math.inf)


def shrink(
    probe: Probe, point: Inputs, n: int, seconds: float
) -> tuple[Inputs, str, Evidence | Exception | None]:
    """The simplest point that still fails, its region in words, and what was seen there."""
    walk = _Walk(probe, n, seconds)
    with probe.impl.off_the_record(), contextlib.suppress(OutOfTimeError, ImplementationError):
        walk.run(probe.place_of(point))
    if walk.simplest is None:
        return point, "", None
    return walk.simplest.point, "; ".join(walk.regions), walk.simplest.outcome


class _Walk:
    def __init__(self, probe: Probe, n: int, seconds: float) -> None:
        self._probe, self._n, self._seconds = probe, n, seconds
        # Leave later checks most of what is left.
        spare = (probe.impl.deadline - time.monotonic()) / 2
        self._stop = time.monotonic() + min(spare, _MOST_SECONDS * (1 + 2 * probe.pace.is_slow))
        self.simplest: _Trial | None = None
        self.regions: list[str] = []

    def run(self, place: Inputs) -> None:
        if not self._move_to(place):
            return
        while self._n > 4000 and self._trial(place, self._n // 8, _GLARING**4):
            self._n //= 4
        any(map(self._move_to, self._probe.shortcuts(place)))
        for axis in 2 * self._probe.axes:
            self._simplify(axis)
        # The axes that could not be made ordinary are the likeliest to hold the boundary.
        for axis in sorted(self._probe.axes, key=lambda axis: self._at(axis) == axis.ordinary):
            low, high = self._boundary(axis, axis.low), self._boundary(axis, axis.high)
            if low or high:
                self.regions.append(_in_words(axis.name, low, high))

    def _at(self, axis: Axis) -> float:
        assert self.simplest is not None
        return self.simplest.place[axis.name]

    def _moved(self, axis: Axis, value: float) -> Inputs:
        assert self.simplest is not None
        return self.simplest.place | {axis.name: value}

    def _simplify(self, axis: Axis) -> None:
        value = self._at(axis)
        roundings = [float(brief(value, digits)) for digits in (1, 2, 3)]
        decade = [math.copysign(10 ** round(math.log10(abs(value))), value)] if value else []
        for simpler in dict.fromkeys([axis.ordinary, *decade, *roundings]):
            if simpler == value or self._move_to(self._moved(axis, simpler)):
                return

    def _move_to(self, place: Inputs) -> bool:
        """Only to where the failure is as plain as it was, or is beyond doubt."""
        level = max(self.simplest.p_value, _GLARING) if self.simplest else _FAILS
        if trial := self._trial(place, self._n, level):
            self.simplest = trial
        return trial is not None

    def _boundary(self, axis: Axis, end: float) -> str | None:
        """Where the failure stops, on the way to one end of an axis."""
        assert self.simplest is not None
        bad, start = self.simplest, self._at(axis)
        if start <= 0 or start == end:
            return None
        if axis.name == "kp" and min(start, end) < 1 < max(start, end):
            # Any law is right at some p very near p_c, so a fault may resume on its other side.
            bad = self._trial(self._moved(axis, 1 / start), self._n, _FAILS) or bad
        good: _Trial | None = None
        passing = end
        for halving in range(_HALVINGS):
            middle = _between(axis, bad.place[axis.name], passing) if halving else end
            trial = self._trial(self._moved(axis, middle), self._n)
            if trial and trial.p_value < _FAILS:
                bad = trial
            else:
                good, passing = trial, middle
            if bad.place[axis.name] == end:
                return None
        if axis.name == "cap" and bad.point["cap"] == math.inf and good:
            self.regions.append("wrong without a cap, right with one")
        elif good and _is_a_cliff(bad, good) and self._holds_again(bad, good):
            return _roundest(*sorted([bad.place[axis.name], passing]))
        return None

    def _holds_again(self, bad: _Trial, good: _Trial) -> bool:
        """A path can miss a fault by luck, and a bisection would take that for a boundary."""
        trials = (self._trial(good.place, self._n) for _ in range(_REPEATS))
        stays_right = all(trial and trial.p_value > _FAILS for trial in trials)
        return stays_right and self._trial(bad.place, self._n, _FAILS) is not None

    def _trial(self, place: Inputs, n: int, below: float = math.inf) -> _Trial | None:
        """None if the place cannot be asked for, or its p-value is not `below` that level."""
        if time.monotonic() > self._stop:
            raise OutOfTimeError
        point = self._probe.point_at(place)
        affordable = point and self._probe.afford(point, n, self._seconds)
        if not affordable or affordable[0].get("x0") != place.get("x0"):
            return None
        outcome: Evidence | Exception
        try:
            outcome = self._probe.evidence(*affordable)
        except DeclinedError:
            return None
        except (ImpossibleSampleError, RaisedError) as error:
            outcome = error
        trial = _Trial(place, affordable[0], outcome)
        return trial if trial.p_value <= below else None


def _is_a_cliff(bad: _Trial, good: _Trial) -> bool:
    """Whether the fault ends between two close trials, and not merely our means of seeing it."""
    is_sharp = bad.p_value < _GLARING and good.p_value > 1e-4
    # One of them may have been given a cap to make it affordable.
    is_like_for_like = (bad.point.get("cap") == math.inf) == (good.point.get("cap") == math.inf)
    could_have_seen = good.resolution < 2 * bad.resolution
    return is_sharp and is_like_for_like and could_have_seen


def _between(axis: Axis, first: float, second: float) -> float:
    logs = math.log(first), math.log(second)
    if axis.name != "kp":
        return math.exp(sum(logs) / 2)
    middle = sum(math.asinh(each / _NEAR_CRITICAL) for each in logs) / 2
    return math.exp(_NEAR_CRITICAL * math.sinh(middle))


def _roundest(low: float, high: float) -> str:
    margin = (high - low) / 2
    texts = (brief((low + high) / 2, digits) for digits in range(1, 17))
    return next((x for x in texts if low - margin <= float(x) <= high + margin), repr(low))


def _in_words(name: str, low: str | None, high: str | None) -> str:
    if low and high:
        where = f"from {low} to {high}" if low != high else f"at {low}"
        return f"wrong for {name} {where}, right on either side"
    return (
        f"wrong for {name} above {low}, right below"
        if low
        else f"wrong for {name} below {high}, right above"
    )
