"""Every function of the catalogue against the reference vectors, in every regime."""

import math

from cascade_verify.model.catalogue import QUANTITIES
from cascade_verify.oracle.vectors import cases_at_unit_x0, in_single_precision, load_cases
from cascade_verify.suite.harness import for_each


@for_each(QUANTITIES)
def test_match_the_oracle(impl, judge, plan, function):
    """Its values match the oracle's to the tolerance of the grade."""
    stored = cases_at_unit_x0() if impl.lacks(function, "x0") else load_cases()
    cases = [case for case in stored if case.function == function]
    if impl.lacks(function, "cap"):
        cases = [case for case in cases if case.inputs["cap"] == math.inf]
    if plan.is_single(function):
        cases = list(filter(None, map(in_single_precision, cases)))
    columns = {name: [case.inputs[name] for case in cases] for name in cases[0].inputs}
    values, declined = impl.answers(function, columns)
    answered = [case for case, refused in zip(cases, declined, strict=True) if not refused]
    judge.cases(answered, values[~declined])
