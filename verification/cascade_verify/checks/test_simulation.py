"""`simulate`, from its default start, against the finite system."""

import dataclasses

import numpy as np

from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, settings

# The accelerated scheme is approximate. At its default step its measured bias is well under this
# fraction of any probability tested here; docs/simulation.md has the figures.
ACCELERATED_BIAS = 0.01


def tails(probabilities, edges, thresholds):
    beyond = np.cumsum(probabilities[:, ::-1], axis=1)[:, ::-1]
    return beyond[:, np.searchsorted(edges, thresholds)]


@check("(22)", "simulate", statistical=True, weight=2)
@settings(
    exact_collapsing=("exact", systems.COLLAPSING, 30_000),
    exact_noisy=("exact", systems.NOISY, 30_000),
    exact_large_shape=("exact", systems.LARGE_SHAPE, 30_000),
    exact_figure_1=("exact", systems.FIGURE_1, 150_000),
    exact_figure_4=("exact", systems.FIGURE_4, 600_000),
    textbook_collapsing=("textbook", systems.COLLAPSING, 8_000),
    textbook_noisy=("textbook", systems.NOISY, 15_000),
    # The first of these is nearly always above the switch point, and the second below it.
    accelerated_figure_4=("accelerated", systems.FIGURE_4, 600_000),
    accelerated_figure_5=("accelerated", systems.FIGURE_5, 300_000),
)
def test_matches_the_finite_system(impl, judge, chance, plan, setting):
    """The histograms of p and of size, and the atom at the cap, are the steady state's."""
    method, system, length = setting

    def simulate(n, seed):
        return impl.simulate(
            n=n, **system._asdict(), seed=seed, method=method, replicas=systems.REPLICAS, workers=1
        )

    usual = systems.REPLICAS * length
    total = usual * plan.enlargement(lambda: simulate(usual, 1), seconds=1)

    def stage(multiple):
        n = total * multiple
        run = simulate(n, chance.seed())
        expected = systems.expectation(
            system, length, tuple(run.power_edges), tuple(run.size_edges)
        )
        if method == "accelerated":
            slack = expected.slack + ACCELERATED_BIAS * np.abs(expected.values)
            expected = dataclasses.replace(expected, slack=slack)
        averages = [
            tails(run.replica_power_probability, run.power_edges, expected.powers),
            tails(run.replica_size_probability, run.size_edges, expected.sizes),
            run.replica_mean_power,
            run.replica_cap_probability,
        ]
        return expected.evidence(np.column_stack(averages), n)

    judge.statistically(stage, system._asdict())
