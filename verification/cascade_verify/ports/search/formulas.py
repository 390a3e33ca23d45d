"""Searching a formula: fresh points over the whole range, then more around the largest errors."""

import math

import numpy as np

from ...model.catalogue import Inputs
from ...oracle.vectors import DIMENSIONS, arguments_at, even_points
from ...stats.judge import Judge
from ..plan import Examinee, OutOfTimeError, Plan
from .fresh import ORACLE_SECONDS, FreshCases

# The share of the points that is steered, and how far they stray in the unit cube.
_STEERED, _STRIDE = 0.25, 0.04
# Of the usual points, one in so many is judged however late it is.
_ONE_IN = 10
# Spare points, for those that cannot be judged.
_SPARE = 4


def search_formula(
    impl: Examinee, judge: Judge, plan: Plan, rng: np.random.Generator, function: str, usual: int
) -> None:
    fresh = FreshCases(impl, function, judge.grade, plan.is_single(function))
    # With few points to judge, it is quicker to pass over a slow one than to wait for it.
    fresh.patience = ORACLE_SECONDS / 4 if usual < _SPARE else ORACLE_SECONDS
    points = usual * plan.effort
    even = even_points(max(round(points * (1 - _STEERED)), _SPARE), rng.random(DIMENSIONS))
    worst, worst_at, done = -math.inf, even[0], 0
    for index in range(points + _SPARE):
        if done >= points or (done > usual // _ONE_IN and plan.target.has_passed):
            break
        stride = _STRIDE * rng.standard_normal(DIMENSIONS)
        u = even[index] if index < len(even) else np.clip(worst_at + stride, 0, 1 - 1e-9)
        if (answer := fresh.answer(taken_by(impl, function, arguments_at(function, u)))) is None:
            fresh.patience = min(2 * fresh.patience, ORACLE_SECONDS)
            continue
        done += 1
        case, got = answer
        judge.case(case, got)
        if judge.result.failure_count:
            return
        if (severity := case.error(got) / max(case.tolerance(got, judge.grade), 1e-14)) > worst:
            worst, worst_at = severity, u
    impl.record.sample_share = min(index / usual, plan.effort)
    if not (done or impl.record.declined):
        raise OutOfTimeError


def taken_by(impl: Examinee, function: str, inputs: Inputs) -> Inputs:
    """Give the nearest point that a function without `cap` or `x0` can be asked."""
    if impl.lacks(function, "cap"):
        inputs = inputs | {"cap": math.inf}
    if impl.lacks(function, "x0"):
        shift = 1 - inputs["x0"]
        moved = {x: max(inputs[x] + shift, 1 + 1e-15) for x in ("z", "cap") if x in inputs}
        inputs = inputs | moved | {"x0": 1.0}
    return inputs
