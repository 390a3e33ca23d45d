"""Describing a wrong sampler: make it fail again, try the causes, then vary one thing at a time."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..model.parameters import Law
from ..ports.search.probe import Probe
from ..results.diagnosis import Diagnosis, SamplerTrials
from ..results.findings import Finding, Part, Situation
from ..results.measured.statistics import Position, Stretches
from . import _causes
from ._boundaries import Walk
from ._examine import measurements
from ._parts import sort_out
from ._sampler_causes import confirmed_cause
from ._trials import (
    FAILS,
    MOST_LEADS,
    PASSES,
    SAMPLES,
    SECONDS,
    at_standard_points,
    trial_at,
    trials_of,
)

# At this kp a size is x0 plus one Gamma draw, whose shape is k·x0.
_FAINT, _SHAPES = 1e-3, (0.03, 0.1, 0.3, 0.6, 0.9, 1.0, 1.5, 3.0, 10.0, 30.0, 100.0, 1e3, 1e4)


class _Shapes(NamedTuple):
    wrong: list[float]
    sound: list[float]


def describe_sampler(
    probe: Probe, leads: Sequence[Finding], has_nulls: bool
) -> Iterator[Diagnosis]:
    """Give ever fuller accounts of the failed `leads`, so that the last stands if time runs out."""
    standard = at_standard_points(probe)
    failing = next((trial for trial in standard if trial.p_value < FAILS), None)
    again = (trial for lead in leads[:MOST_LEADS] for trial in trials_of(probe, lead))
    if not (failing := failing or next((x for x in again if x.p_value < FAILS), None)):
        return
    n = failing.sample.z.size
    seconds_to_draw = n * probe.seconds_for_each(failing.sample.inputs, n)
    walk = Walk(probe, failing, max(2 * seconds_to_draw, SECONDS) + 1e-6 * n)
    sound = [trial for trial in standard if trial.p_value > PASSES]
    elsewhere = sound[0].sample if len(sound) == len(standard) > 0 else None

    yield (description := _described(walk, elsewhere))
    if cause := confirmed_cause(probe, failing, standard, leads, has_nulls):
        yield dataclasses.replace(cause, wrong=description.wrong, right=description.right)
        return
    if any(finding.situation != Situation.ANY for finding in description.right):
        # The parameters then only decide how often the situation arises.
        return
    # A test of long stretches is blind in a short request, whatever the fault.
    if any(not isinstance(finding.measured, Stretches) for finding in description.wrong):
        walk.vary_the_length()
    if walk.bounds:
        yield _described(walk, None)
        walk.simplify()
        yield _described(walk, None)
        return
    shapes = _wrong_shapes(probe) if probe.function == "sample_sizes" and not elsewhere else None
    yield _with_shapes(description, shapes)
    walk.simplify()
    yield (description := _with_shapes(_described(walk, elsewhere), shapes))
    for _ in walk.find_bounds():
        yield dataclasses.replace(description, where=walk.bounds[:], curve=walk.curve())


def _with_shapes(description: Diagnosis, shapes: _Shapes | None) -> Diagnosis:
    if shapes is None or not isinstance(trials := description.account, SamplerTrials):
        return description
    trials = dataclasses.replace(trials, wrong_shapes=shapes.wrong, sound_shapes=shapes.sound)
    return dataclasses.replace(description, account=trials)


def _described(walk: Walk, elsewhere: _causes.Drawn | None) -> Diagnosis:
    """Describe the simplest failure so far. `elsewhere` is a standard sample, if all passed."""
    sample, again = walk.simplest.sample, walk.again()
    wrong, right = sort_out(measurements(sample), measurements(again.sample) if again else {})
    if [finding.part for finding in wrong] == [Part.ORDER] and walk.simplest.length > 1000:
        # Only short requests give enough first and last values to show a fault there.
        shorter = [walk.again(n=500) for _ in range(2)]
        if shorter[0] and shorter[1]:
            placed = sort_out(measurements(shorter[0].sample), measurements(shorter[1].sample))[0]
            wrong = [x for x in placed if isinstance(x.measured, Position)] or wrong
    trials = SamplerTrials(
        at=sample.inputs,
        samples=sample.z.size,
        length=walk.simplest.length,
        sound_at=elsewhere.inputs if elsewhere else None,
        sound_samples=elsewhere.z.size if elsewhere else None,
        single=sample.precision.is_single,
    )
    return Diagnosis(trials, wrong=wrong, right=right, where=walk.bounds[:], curve=walk.curve())


def _wrong_shapes(probe: Probe) -> _Shapes | None:
    """Find the shapes at which the first generation is wrong, if it is right at larger ones."""

    def p_value(shape: float, k: float) -> float:
        law = Law(k, _FAINT / k, shape / k)._asdict()
        trial = trial_at(probe, law, SAMPLES // 2, math.inf, SECONDS / 2)
        return trial.p_value if trial else math.nan

    # A bias in a parameter shows ever more as the shape grows, so it leaves no sound shape above.
    if probe.precision.is_rounded or not p_value(_SHAPES[-1], _SHAPES[-1]) > PASSES:
        return None
    found = {shape: p_value(shape, k=shape) for shape in _SHAPES}
    wrong = [shape for shape in _SHAPES if found[shape] < FAILS]
    sound = [shape for shape in _SHAPES if wrong and shape > wrong[-1] and found[shape] > PASSES]
    if not sound:
        return None
    # The fault must follow the shape, and not k itself.
    worst = min(wrong, key=found.__getitem__)
    if p_value(worst, k=sound[-1]) < FAILS and p_value(sound[-1], k=worst) > PASSES:
        return _Shapes(wrong, sound)
    return None
