"""Diagnosing a whole report: function by function, and then joining those with one cause."""

import contextlib
import dataclasses
import time
from collections.abc import Iterator

import numpy as np

from ..adapters import ImplementationError
from ..catalogue import DEFAULTS, QUANTITIES, SAMPLERS, Inputs
from ..meet import Examinee, OutOfTimeError, Profile
from ..plan import Plan
from ..results import CheckResult, Diagnosis, Report
from ..search.paths import PathProbe
from ..search.sizes import SizeProbe
from ..suite.options import Options
from ._causes import read_inputs
from ._direct import direct_cause, way_of_calling
from ._formulas import explain_values
from ._paths import PathDiagnosis
from ._sizes import SizeDiagnosis

_MOST_SECONDS = 45.0
# Under a budget it ends this long after it, which leaves time to write the report.
_AFTER_THE_BUDGET = 9.0
_FAILING_POINTS = 4

Found = Iterator[tuple[Diagnosis, list[CheckResult]]]


def diagnose(report: Report, options: Options, began: float) -> None:
    """Add diagnoses to the report of a run, asking the implementation for fresh samples."""
    seconds = min(_MOST_SECONDS, began + options.seconds + _AFTER_THE_BUDGET - time.time())
    _diagnose(report, options, time.monotonic() + seconds)


def diagnose_values(report: Report) -> None:
    _diagnose(report, None, time.monotonic() + _MOST_SECONDS)


def _diagnose(report: Report, options: Options | None, deadline: float) -> None:
    left = [check for check in report.checks if check.status == "failed"]
    samplers = [name for name in SAMPLERS if any(name in check.functions for check in left)]
    # Formulas are quick as a rule, but must not take the samplers' time.
    for_formulas = time.monotonic() + (deadline - time.monotonic()) / (1 + 2 * len(samplers))
    found: list[tuple[Diagnosis, list[CheckResult]]] = []

    def take(new: Found) -> None:
        for diagnosis, checks in new:
            found.append((diagnosis, checks))
            left[:] = [check for check in left if check not in checks]

    take(_direct(left[:]))
    take(_of_formulas(left[:], for_formulas))
    for index, function in enumerate(samplers if options else ()):
        assert options is not None
        now, own = time.monotonic(), [x for x in left if function in x.functions]
        # Sizes come first, and their cause may be that of the paths too.
        until = now + (deadline - now) * (0.7 if index + 1 < len(samplers) else 1)
        of_sizes = next((x for x, _ in found if _is_of_the_law_of_sizes(x)), None)
        take(_of_a_sampler(function, own, options, until, of_sizes))
        if time.monotonic() > until:
            report.notes.append(f"The search for a cause in {function} ran out of time.")
    take(_of_calling(left[:], report))
    report.diagnoses = _joined(found)


def _is_of_the_law_of_sizes(diagnosis: Diagnosis) -> bool:
    is_of_a_call = diagnosis.cause in ("default", "exception") or diagnosis.parameter == "seed"
    return diagnosis.function == "sample_sizes" and not is_of_a_call


def _direct(checks: list[CheckResult]) -> Found:
    by_cause: dict[tuple[str, str], tuple[Diagnosis, list[CheckResult]]] = {}
    for check in checks:
        if diagnosis := direct_cause(check):
            diagnosis.function = "".join(check.functions[:1])
            by_cause.setdefault((diagnosis.function, diagnosis.cause), (diagnosis, []))[1].append(
                check
            )
    for (function, cause), (diagnosis, own) in by_cause.items():
        others = [check for check in checks if function in check.functions and check not in own]
        if cause in ("seed ignored", "seed truncated"):
            own += filter(_shows_repeats, others)
        elif cause == "single precision":
            own += others
        yield diagnosis, own


def _shows_repeats(check: CheckResult) -> bool:
    """Samples that should be independent, and repeat instead, fail other tests too."""
    signs = ("repeats", "independence", "neighbours", "echoes", "no seed")
    return (
        check.topic in ("steady_state", "search")
        or "seeds" in check.id
        or "short_paths" in check.id
        or any(sign in failure.what for failure in check.failures for sign in signs)
    )


def _of_formulas(checks: list[CheckResult], deadline: float) -> Found:
    for function in QUANTITIES:
        own = [
            check for check in checks if function in check.functions and check.topic != "calling"
        ]
        by_topic = {check.topic: check for check in own}
        diagnosis = None
        if "values" in by_topic:
            diagnosis = explain_values(by_topic["values"], deadline)
        elif "search" in by_topic and (region := by_topic["search"].region):
            own = [by_topic["search"]]
            diagnosis = Diagnosis("region", f"is right at every stored case, but {region}.")
        if diagnosis:
            yield dataclasses.replace(diagnosis, function=function), own


def _of_a_sampler(
    function: str,
    checks: list[CheckResult],
    options: Options,
    deadline: float,
    of_sizes: Diagnosis | None,
) -> Found:
    of_the_law = [check for check in checks if check.topic != "calling"]
    if not of_the_law:
        return
    # A search has seen the region for itself, and needs no more time to say so.
    regional = next(
        (check for check in sorted(of_the_law, key=lambda x: len(x.region)) if check.region), None
    )
    diagnosis, is_right_ordinarily = None, False
    with (
        contextlib.suppress(ImplementationError, OutOfTimeError),
        _examined(options, deadline) as impl,
    ):
        doctor = _doctor(function, impl, options, _failing_points(function, of_the_law))
        if of_sizes and _errs_only_in_its_cascades(doctor, of_the_law):
            of_sizes.text += " The cascades of sample_driven are wrong too, but its drive is right."
            yield of_sizes, checks
            return
        is_right_ordinarily = doctor.is_right_ordinarily()
        diagnosis = doctor.explain()
    if diagnosis:
        if diagnosis.cause == "region" and regional:
            diagnosis.text += f" It is {regional.region}."
        yield dataclasses.replace(diagnosis, function=function), checks
    elif regional:
        text = f"is {regional.region}. Look for a branch or a threshold there."
        yield (
            Diagnosis("region", text, function),
            [regional, *(x for x in of_the_law if x is not regional)],
        )
    elif is_right_ordinarily and (
        search := next((x for x in of_the_law if x.topic == "search"), None)
    ):
        text = (
            f"shows no fault at ordinary parameters, but is wrong at {search.failures[0].inputs}."
        )
        yield Diagnosis("region", text, function), of_the_law


def _errs_only_in_its_cascades(
    doctor: SizeDiagnosis | PathDiagnosis, checks: list[CheckResult]
) -> bool:
    whats = [failure.what for check in checks for failure in check.failures]
    shows_in_the_drive = any(what.startswith(("drive", "p[0]")) for what in whats)
    if shows_in_the_drive or not isinstance(doctor, PathDiagnosis):
        return False
    return doctor.has_the_right_drive()


@contextlib.contextmanager
def _examined(options: Options, deadline: float) -> Iterator[Examinee]:
    impl = options.meet(start_within=deadline - time.monotonic())
    try:
        impl.begin(CheckResult(""), deadline, deadline)
        yield impl
    finally:
        impl.adapter.close()


def _doctor(
    function: str, impl: Examinee, options: Options, failing: list[Inputs]
) -> SizeDiagnosis | PathDiagnosis:
    rng, profile = np.random.default_rng([options.seed, 1]), Profile(impl, options.is_core)

    def seed() -> int:
        return int(rng.integers(1, 2**31))

    if profile.is_single(function):
        impl.record.single_precision.append(function)
    plan = Plan(impl, profile, impl.deadline, 1, seed)
    if function == "sample_sizes":
        return SizeDiagnosis(SizeProbe(impl, plan, rng, seed), failing)
    return PathDiagnosis(PathProbe(impl, plan, rng, seed), failing)


def _failing_points(function: str, checks: list[CheckResult]) -> list[Inputs]:
    """A few of the places where checks failed, a search's or the user's own first."""
    names, points = SAMPLERS[function][1:-1], []
    for check in sorted(checks, key=lambda check: check.topic not in ("search", "at")):
        inputs = DEFAULTS | read_inputs(check.failures[0].inputs)
        if set(names) <= inputs.keys() and (point := {x: inputs[x] for x in names}) not in points:
            points.append(point)
    return (
        points[:1]
        + points[1:][:: max((len(points) - 1) // (_FAILING_POINTS - 1), 1)][: _FAILING_POINTS - 1]
    )


def _of_calling(checks: list[CheckResult], report: Report) -> Found:
    failed = [check for check in report.checks if check.status == "failed"]
    for check in checks:
        is_alone = all(
            x.topic == "calling" for x in failed if x.functions[:1] == check.functions[:1]
        )
        if check.topic == "calling" and is_alone and (diagnosis := way_of_calling(check)):
            yield dataclasses.replace(diagnosis, function=check.functions[0]), [check]


def _joined(found: list[tuple[Diagnosis, list[CheckResult]]]) -> list[Diagnosis]:
    """One diagnosis for all the functions that share it, those that explain the most first."""
    groups: dict[str, tuple[Diagnosis, list[str], list[str]]] = {}
    for diagnosis, checks in found:
        _, functions, ids = groups.setdefault(diagnosis.text, (diagnosis, [], []))
        functions.append(diagnosis.function)
        ids += [check.id for check in checks if check.id not in ids]
    joined = []
    for diagnosis, functions, ids in groups.values():
        names = list(dict.fromkeys(functions))
        subject = names[0] if len(names) == 1 else f"Each of {', '.join(names)}"
        joined.append(
            dataclasses.replace(
                diagnosis,
                text=f"{subject} {diagnosis.text}".strip(),
                function=", ".join(names),
                explains=ids,
            )
        )
    return sorted(joined, key=lambda diagnosis: -len(diagnosis.explains))
