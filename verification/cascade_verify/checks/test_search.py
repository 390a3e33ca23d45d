"""Faults that show only somewhere: every function, over the whole range of each argument."""

import pytest

from cascade_verify.model.catalogue import QUANTITIES
from cascade_verify.ports.search.formulas import search_formula
from cascade_verify.ports.search.paths import PathProbe
from cascade_verify.ports.search.sizes import SizeProbe
from cascade_verify.ports.search.sweep import search
from cascade_verify.suite.harness import check, settings

HALVES = settings(first_half=0, second_half=1)


def search_with(probe, judge, options, half):
    if point := search(probe, judge, half):
        judge.result.reproduce = options.replay(point)


@check("(11), (20)", "sample_sizes", statistical=True, weight=6)
@HALVES
def test_sizes(impl, judge, chance, plan, options, setting):
    """Sizes have the right distribution, at the worst of many points that were tried."""
    search_with(SizeProbe(impl, plan, chance.rng), judge, options, setting)


@check("(3), (20)", "sample_driven", statistical=True, weight=6)
@HALVES
def test_paths(impl, judge, chance, plan, options, setting):
    """Each step has the right distribution, in the worst of many systems that were tried."""
    search_with(PathProbe(impl, plan, chance.rng), judge, options, setting)


@pytest.mark.parametrize(
    "function",
    [
        pytest.param(
            name,
            marks=check(
                each.equation,
                name,
                weight=0.2 if each.kind == "closed form" else 2,
                any_precision=True,
            ),
        )
        for name, each in QUANTITIES.items()
    ],
)
def test_formula(impl, judge, chance, plan, options, function):
    """Its values match the oracle's at fresh points, steered toward the largest error."""
    usual = options.workload.fresh_points_for(function)
    search_formula(impl, judge, plan, chance.rng, function, usual)
