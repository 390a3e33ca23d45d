"""Describing a wrong sampler: make it fail again, try the causes, then vary one thing at a time."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.catalogue import Inputs
from ..model.parameters import Law, System
from ..ports.search.probe import Probe
from ..results.causes import CallFault
from ..results.diagnosis import Diagnosis, SamplerTrials
from ..results.findings import Finding, Part, Situation
from ..results.measured.statistics import Position, Stretches
from ..stats.samples import Sizes
from . import _causes
from ._boundaries import FAILS, PASSES, Trial, Walk, trial_at
from ._examine import measurements
from ._parts import sort_out

# No parameter is 1 and no two are equal, so that every misreading shows. All laws are capped,
# because a misreading may make any of them supercritical. The last two are so narrow that a factor
# which only mimics some other fault is refuted.
_STANDARD = {
    "sample_sizes": [
        Law(2.0, 0.3, 1.7, 400.0)._asdict(), Law(0.3, 2.5, 0.6, 300.0)._asdict(),
        Law(1.5, 0.9, 0.8, 200.0)._asdict(), Law(40.0, 0.002, 25.0, 3e3)._asdict(),
        Law(8e3, 1e-4, 12.0, 3e3)._asdict(),
    ],
    # The first collapses often, the second is often below 0, and the third is large.
    "sample_driven": [
        System(1.6, 8.0, 0.7, 0.01).started(0.4), System(0.5, 3.0, 2.5, 0.02).started(0.7),
        System(6.0, 20.0, 0.15, 1e-4).started(0.14),
    ],
}  # fmt: skip
_SAMPLES, _SECONDS = 50_000, 0.15
# A failure that does not come again is tried with this many times the samples, up to these limits.
_MORE, _MOST_SAMPLES, _MOST_SECONDS = 6, 12_000_000, 3.0
_MOST_LEADS = 10
# At fixed kp, a small shape says the most about k, and is quick to draw.
_TELLS_K_FROM_P = Law(k=0.25, p=0.2)._asdict()
# A log-likelihood this much greater decides between two factors, within so many more samples.
_DECISIVE, _MOST_ROUNDS = 7.0, 8
# At this kp a size is x0 plus one Gamma draw, whose shape is k·x0.
_FAINT, _SHAPES = 1e-3, (0.03, 0.1, 0.3, 0.6, 0.9, 1.0, 1.5, 3.0, 10.0, 30.0, 100.0, 1e3, 1e4)


class _Shapes(NamedTuple):
    wrong: list[float]
    sound: list[float]


def point_of(finding: Finding, function: str) -> Inputs:
    if function == "sample_sizes":
        return Law.of(finding.inputs)._asdict()
    return System.of(finding.inputs).started(finding.inputs.get("p_start"))


def trials_of(probe: Probe, finding: Finding) -> Iterator[Trial]:
    """Draw ever larger samples where a check failed, up to the size that the check drew."""
    drawn = min(finding.drawn or finding.samples, _MOST_SAMPLES)
    length, point = finding.inputs.get("n", math.inf), point_of(finding, probe.function)
    n, seconds = _SAMPLES, _SECONDS
    while trial := trial_at(probe, point, n, length, seconds):
        yield trial
        if n >= 2 * drawn or seconds >= _MOST_SECONDS or n >= _MOST_SAMPLES:
            return
        n, seconds = min(_MORE * n, 2 * drawn, _MOST_SAMPLES), min(_MORE * seconds, _MOST_SECONDS)


def describe_sampler(
    probe: Probe, leads: Sequence[Finding], has_nulls: bool
) -> Iterator[Diagnosis]:
    """Give ever fuller accounts of the failed `leads`, so that the last stands if time runs out."""
    standard = _at_standard_points(probe)
    failing = next((trial for trial in standard if trial.p_value < FAILS), None)
    again = (trial for lead in leads[:_MOST_LEADS] for trial in trials_of(probe, lead))
    if not (failing := failing or next((x for x in again if x.p_value < FAILS), None)):
        return
    n = failing.sample.z.size
    seconds_to_draw = n * probe.seconds_for_each(failing.sample.inputs, n)
    walk = Walk(probe, failing, max(2 * seconds_to_draw, _SECONDS) + 1e-6 * n)
    sound = [trial for trial in standard if trial.p_value > PASSES]
    elsewhere = sound[0].sample if len(sound) == len(standard) > 0 else None

    yield (description := _described(walk, elsewhere))
    if cause := _cause(probe, failing, standard, leads, has_nulls):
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


def _at_standard_points(probe: Probe) -> list[Trial]:
    trials = (trial_at(probe, x, _SAMPLES, math.inf, _SECONDS) for x in _STANDARD[probe.function])
    return list(filter(None, trials))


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


def _cause(
    probe: Probe, failing: Trial, standard: list[Trial], leads: Sequence[Finding], has_nulls: bool
) -> Diagnosis | None:
    samples = [failing.sample, *(trial.sample for trial in standard if trial is not failing)]
    fixed = list(_causes.fixed_causes(failing.sample))
    if has_nulls:
        fixed = [_causes.undone_by(Diagnosis(CallFault.NULL_FOR_INFINITY), _with_infinities)]
    suspects = _causes.survivors(fixed, samples)
    suspects = suspects or _causes.survivors(_causes.factors(samples), samples)
    if not suspects:
        return None
    # The proof is on fresh samples, wherever a check failed.
    trials = (next(trials_of(probe, lead), None) for lead in leads[:_MOST_LEADS])
    fresh = [trial.sample for trial in [*_at_standard_points(probe), *trials] if trial]
    if suspects[0].diagnosis.factor:
        # Some of them may be sharper than those that the factors came from.
        names = [each.diagnosis.parameter for each in suspects]
        suspects = [x for x in _causes.factors(samples + fresh) if x.diagnosis.parameter in names]
        fresh.append(failing.sample)
    proved = [each.diagnosis for each in _causes.survivors(suspects, fresh)]
    if [diagnosis.parameter for diagnosis in proved if diagnosis.factor] == ["p", "k"]:
        return _k_or_p(probe, proved[0], proved[1], samples + fresh[:-1])
    return proved[0] if len(proved) == 1 else None


def _with_infinities(sample: Sizes) -> Sizes:
    return dataclasses.replace(sample, z=np.where(np.isnan(sample.z), math.inf, sample.z))


def _k_or_p(
    probe: Probe, on_p: Diagnosis, on_k: Diagnosis, samples: list[_causes.Drawn]
) -> Diagnosis:
    """Both move kp alike. Only the law's width tells a small factor on one from the other."""
    favour = 0.0
    for _ in range(_MOST_ROUNDS):
        for sign, each in [(1, on_p), (-1, on_k)]:
            height = _causes.log_likelihood(samples, str(each.parameter))
            favour += sign * height(math.log(each.factor or 1))
        if abs(favour) > _DECISIVE:
            return on_p if favour > 0 else on_k
        affordable = probe.afford(_TELLS_K_FROM_P, 1_000_000, 0.4)
        if not affordable or probe.impl.seconds_left < 1.5:
            break
        samples = [probe.draw(*affordable)]
    return dataclasses.replace(on_p, parameter="k or p")


def _wrong_shapes(probe: Probe) -> _Shapes | None:
    """Find the shapes at which the first generation is wrong, if it is right at larger ones."""

    def p_value(shape: float, k: float) -> float:
        law = Law(k, _FAINT / k, shape / k)._asdict()
        trial = trial_at(probe, law, _SAMPLES // 2, math.inf, _SECONDS / 2)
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
