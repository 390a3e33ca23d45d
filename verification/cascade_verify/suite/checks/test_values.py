"""Every function of the catalogue against the oracle's stored values, in every regime."""

import pytest

from cascade_verify.catalogue import QUANTITIES
from cascade_verify.suite.harness import check
from cascade_verify.vectors import load_cases


@pytest.mark.parametrize(
    "function",
    [pytest.param(name, marks=check(each.equation, name)) for name, each in QUANTITIES.items()],
)
def test_match_the_oracle(impl, judge, function):
    """Its values match the oracle's to the tolerance of the grade."""
    cases = [case for case in load_cases() if case.function == function]
    columns = {name: [case.inputs[name] for case in cases] for name in cases[0].inputs}
    judge.cases(cases, impl.evaluate(function, **columns))
