"""Whether a function that fails somewhere is nevertheless right at the paper's parameters."""

import dataclasses

from .._support.numbers import brief
from ..model.catalogue import QUANTITIES, Grade
from ..oracle.vectors import Case
from ..ports.points import arguments_across, papers_points, variable_of
from ..ports.scope import AT_THE_PAPERS_PARAMETERS
from ..ports.search.fresh import FreshCases
from ..ports.search.probe import Probe
from ..results import CheckResult
from ..results.findings import Finding, Part
from ..results.measured.answers import Statement
from ..results.wording import arguments
from ..stats import ImpossibleSampleError
from ._trials import PASSES

# Values of the variable at each of the paper's parameters. An integral costs the oracle far more.
_VALUES = {"closed form": 12, "integral": 3}
# The most samples, and the most seconds for them, at each of the paper's parameters.
_SAMPLES, _SECONDS = 50_000, 0.1


def formula_at_the_paper(fresh: FreshCases, failed: CheckResult, grade: Grade) -> str | None:
    """Say what the formula does there, or nothing if some point could not be judged.

    A wrong value is added to the findings of the `failed` check.
    """
    function, asked = failed.functions[0], []
    for parameters in papers_points(function):
        for inputs in arguments_across(function, parameters, _VALUES[QUANTITIES[function].kind]):
            if (answer := fresh.answer(inputs)) is None:
                return None
            case, got = answer
            if not case.passes(got, grade):
                failed.findings.append(_wrong_value(case, got, grade))
                return (
                    f"{function} is wrong at the paper's parameters too: it gives {got!r} for "
                    f"{float(case.expected)!r} at {arguments(inputs)}."
                )
            asked.append(inputs)
    tried = f"{len(asked)} points"
    if variable := variable_of(function):
        values = [inputs[variable] for inputs in asked]
        tried += f", with {variable} from {brief(min(values), 3)} to {brief(max(values), 3)}"
    return f"{function} is right at all of the paper's parameters ({tried})."


def _wrong_value(case: Case, got: float, grade: Grade) -> Finding:
    statement = Statement(case.describe(grade), repr(got), got)
    finding = Finding(AT_THE_PAPERS_PARAMETERS, Part.VALUE, statement)
    return dataclasses.replace(finding, inputs=case.inputs, failed=True)


def sampler_at_the_paper(probe: Probe) -> str | None:
    """Say that no fault shows there, or nothing if one may, or if some point is too expensive."""
    points, drawn = papers_points(probe.function), 0
    for point in points:
        affordable = probe.afford(point, _SAMPLES, _SECONDS)
        if affordable is None:
            return None
        try:
            if probe.evidence(*affordable).combined < PASSES / len(points):
                return None
        except ImpossibleSampleError:
            return None
        drawn += affordable[1]
    return (
        f"{probe.function} is right at all of the paper's parameters, as far as {drawn:,} values "
        "can show."
    )
