"""Sweep, follow up, confirm. Only the confirmation is a test, so only it can raise a false alarm:
how its point was chosen does not matter, because its samples are fresh."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from .._numbers import call_text
from ..adapters import DeclinedError, RaisedError
from ..catalogue import Inputs
from ..judge import Judge
from ..meet import OutOfTimeError
from ..results import RAISED, Failure
from ..stats import Evidence, ImpossibleSampleError
from .probe import Probe
from .ranges import sobol
from .shrink import shrink

# The parts of the time for the sweep, for each round of following up, and for the confirmation.
_FOR_THE_SWEEP, _FOR_A_ROUND, _FOR_CONFIRMING = 0.6, 0.12, 0.12
# The share of the points that each round keeps, and its samples as a multiple of the sweep's.
_ROUNDS = ((0.15, 3), (0.04, 8))
_FEWEST_POINTS, _LEAST_SECONDS, _MOST_SECONDS = 12, 0.05, 0.12
# No need to look further.
_PLAIN = 1e-12


class _Suspect(NamedTuple):
    # The sum of ln p-value over its samples so far.
    score: float
    point: Inputs


class _FoundError(Exception):
    """An answer so wrong that it needs no confirmation."""

    def __init__(self, point: Inputs, n: int, cause: Exception) -> None:
        super().__init__()
        self.point, self.n, self.cause = point, n, cause


def search(probe: Probe, judge: Judge, half: int, shrinks: bool = True) -> Inputs | None:
    """Look for a fault, and return the simplest point that shows it. Two halves share the work."""
    plan, seconds = probe.plan, probe.plan.seconds_left
    scale = math.sqrt(plan.effort)
    points = min(probe.usual_points * scale, _FOR_THE_SWEEP * seconds / _LEAST_SECONDS)
    points, n = round(max(points, _FEWEST_POINTS)), round(probe.usual_samples * scale)
    each = min(
        _FOR_THE_SWEEP * seconds / points, _MOST_SECONDS * scale * (1 + 9 * probe.pace.is_slow)
    )
    try:
        suspects = _sweep(probe, _design(probe, points, half), n, each, _FOR_THE_SWEEP * seconds)
        swept = len(suspects)
        for share, multiple in _ROUNDS:
            if suspects and suspects[0].score > math.log(_PLAIN):
                kept = math.ceil(share * swept)
                allowed = min(each * multiple, _FOR_A_ROUND * seconds / kept)
                suspects = _follow_up(probe, suspects[:kept], n * multiple, allowed)
        if not suspects:
            if judge.result.declined:
                return None
            raise OutOfTimeError
        allowed = max(min(each * 16, _FOR_CONFIRMING * seconds), each)
        point, size = _afford(probe, suspects[0].point, 8 * n, allowed) or (suspects[0].point, 200)
        judge.statistically(lambda multiple: probe.evidence(point, size * multiple), point)
    except _FoundError as found:
        point, size = found.point, found.n
        judge.result.compared += size
        judge.fail(as_failure(point, found.cause))
    # They hold only at that one point.
    judge.result.detectable_bias, judge.result.histograms = {}, []
    if not judge.result.failure_count:
        return None
    if not shrinks:
        return point
    simplest, judge.result.region, outcome = shrink(probe, point, size, max(each * 8, 0.1))
    if outcome is not None:
        judge.result.failures.insert(0, as_failure(simplest, outcome))
        judge.result.failures[1:] = []
    return simplest


def _design(probe: Probe, points: int, half: int) -> Iterator[Inputs]:
    """Landmarks among the even points, so that a sweep which is cut short has some of each."""
    landmarks = probe.landmarks()[half::2]
    for index, u in enumerate(sobol(probe.rng, points, probe.dimensions)):
        if index < len(landmarks):
            yield landmarks[index]
        yield probe.point(u)


def _sweep(
    probe: Probe, design: Iterator[Inputs], n: int, each: float, seconds: float
) -> list[_Suspect]:
    suspects: list[_Suspect] = []
    stop, drawn = time.monotonic() + seconds, 0
    for wanted in design:
        if suspects and time.monotonic() > stop:
            break
        if (affordable := _afford(probe, wanted, n, each)) and (score := _try(probe, *affordable)):
            suspects.append(_Suspect(score, affordable[0]))
            drawn += affordable[1]
            if score < math.log(_PLAIN):
                break
    share = drawn / (probe.usual_points * probe.usual_samples)
    probe.impl.record.sample_share = share if share < 0.5 or probe.plan.effort > 1 else 1.0
    probe.impl.record.compared += drawn
    return sorted(suspects, key=lambda suspect: suspect.score)


def _follow_up(probe: Probe, suspects: list[_Suspect], n: int, seconds: float) -> list[_Suspect]:
    followed = []
    for score, point in suspects:
        affordable = _afford(probe, point, n, seconds)
        again = affordable and affordable[0] == point and _try(probe, *affordable)
        # The larger sample says more, but the first still counts.
        followed.append(_Suspect(score / 2 + (again or 0.0), point))
    return sorted(followed, key=lambda suspect: suspect.score)


def _afford(probe: Probe, point: Inputs, n: int, seconds: float) -> tuple[Inputs, int] | None:
    return probe.afford(point, probe.boosted(point, n), seconds)


def _try(probe: Probe, point: Inputs, n: int) -> float | None:
    """A negative score, or None if the point is declined."""
    try:
        evidence = probe.evidence(point, n)
    except DeclinedError:
        return None
    except (ImpossibleSampleError, RaisedError) as cause:
        raise _FoundError(point, n, cause) from None
    return math.log(min(max(min(evidence.p_values.values()), 1e-300), 0.999))


def as_failure(point: Inputs, outcome: Evidence | Exception) -> Failure:
    inputs = call_text("", point)[1:-1]
    if isinstance(outcome, Evidence):
        test = outcome.worst_test
        return Failure(test, inputs, "agreement within sampling error", outcome.findings[test])
    if isinstance(outcome, RaisedError):
        return Failure(RAISED, outcome.about, "an answer", outcome.reason)
    assert isinstance(outcome, ImpossibleSampleError)
    return Failure(outcome.what, inputs, outcome.expected, outcome.got)
