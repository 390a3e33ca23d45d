"""`sample_driven` in the long run: histograms, with errors from independent replicas."""

import numpy as np

from cascade_verify.oracle import references
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, settings


def judge_the_long_run(impl, judge, chance, plan, system, usual_length, expect):
    """Each replica starts in the steady state, so that its averages have no bias at any length."""
    steady = references.steady_state(*system)
    typical = system._asdict() | {"p_start": steady.power_quantile(0.5)}
    total, longest = plan.sample_size("sample_driven", typical, systems.REPLICAS * usual_length)
    length = max(min(usual_length, total // systems.REPLICAS, longest), 1)
    expected = expect(system, length).given(plan.precision("sample_driven"), steady)
    # Student's law needs replicas that outlast the climb back from a collapse many times.
    is_long = length >= min(usual_length, 50 / (system.k * system.mu * system.eps))
    precision = plan.precision("sample_driven")

    def stage(multiple):
        replicas = max(total // length, systems.REPLICAS) * multiple
        starts = steady.power_quantile(chance.rng.random(replicas))
        paths = (
            impl.sample_driven(n=length, seed=chance.seed(), p_start=start, **system._asdict())
            for start in starts
        )
        averages = np.array([expected.observe(p, z, system.eps, precision) for p, z in paths])
        judged = expected.evidence if is_long else expected.blunt_evidence
        return judged(averages, replicas * length)

    judge.statistically(stage, system._asdict())


@check("(22)", "sample_driven", statistical=True)
@settings(
    collapsing=(systems.COLLAPSING, 8_000),
    noisy=(systems.NOISY, 15_000),
    alpha_below_one=(systems.ALPHA_BELOW_ONE, 25_000),
    figure_1=(systems.FIGURE_1, 30_000),
)
def test_matches_the_finite_system(impl, judge, chance, plan, setting):
    """The histograms of p and of size, and the atom at the cap, are the steady state's."""
    judge_the_long_run(impl, judge, chance, plan, *setting, systems.expectation)


@check("(32), (34)", "sample_driven", statistical=True)
def test_approaches_the_large_system_limit(impl, judge, chance, plan):
    """At ε = 1e-7 the histograms are f and ψ̄, to first order in ε."""
    judge_the_long_run(impl, judge, chance, plan, systems.LARGE, 40_000, systems.large_system_limit)
