"""`sample_driven` in the long run: histograms, with errors from independent replicas."""

import dataclasses
import functools

import numpy as np

from cascade_verify import oracle
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, settings


def judge_replicas(impl, judge, chance, system, length, expected):
    """Each replica starts in the steady state, so that its averages have no bias at any length."""

    def stage(multiple):
        replicas = systems.REPLICAS * multiple * chance.effort
        starts = systems.solve(*system).power_quantile(chance.rng.random(replicas))
        paths = (
            impl.sample_driven(n=length, seed=chance.seed(), p_start=start, **system._asdict())
            for start in starts
        )
        averages = np.array([expected.observe(p, z, system.eps) for p, z in paths])
        return expected.evidence(averages, replicas * length)

    judge.statistically(stage, system._asdict())


@check("(22)", "sample_driven", statistical=True)
@settings(
    collapsing=(systems.COLLAPSING, 8_000),
    noisy=(systems.NOISY, 15_000),
    alpha_below_one=(systems.ALPHA_BELOW_ONE, 25_000),
    figure_1=(systems.FIGURE_1, 30_000),
)
def test_matches_the_finite_system(impl, judge, chance, setting):
    """The histograms of p and of size, and the atom at the cap, are the steady state's."""
    judge_replicas(impl, judge, chance, *setting, systems.expectation(*setting))


@functools.cache
def large_system_limit(system, length):
    """f and ψ̄ in place of the finite system's laws, with the gap between them as slack."""
    finite, drive = systems.expectation(system, length), system[:3]
    alpha = 2 / (system.k * system.sigma**2)
    limit = [
        *(1 - oracle.power_cdf(p, *drive) for p in finite.powers),
        *(oracle.averaged_sf(z, *drive, digits=5) for z in finite.sizes),
        (1 - (1 + 1 / alpha) / system.mu) / system.k,
        0,
    ]
    values = np.array(limit, float)
    slack = finite.slack + abs(values - finite.values)
    return dataclasses.replace(finite, values=values, slack=slack, judges_cap=False)


@check("(32), (34)", "sample_driven", statistical=True)
def test_approaches_the_large_system_limit(impl, judge, chance):
    """At ε = 1e-7 the histograms are f and ψ̄, but for the known effect of finite size."""
    setting = (systems.LARGE, 40_000)
    judge_replicas(impl, judge, chance, *setting, large_system_limit(*setting))
