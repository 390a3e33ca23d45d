"""`sample_driven`, step by step: exact tests that need neither replicas nor a steady state."""

import numpy as np

from cascade_verify import stats
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, judge_seeding, settings


def start_of(system):
    return system._asdict() | {"p_start": (1 - 1 / system.mu) / system.k}


@check("(3), (20)", "sample_driven", statistical=True)
@settings(
    collapsing=(systems.COLLAPSING, 400_000),
    # The long path, which sets how small a bias in σ is found. Its cascades are cheap.
    noisy=(systems.NOISY, 2_000_000),
    large_shape=(systems.LARGE_SHAPE, 200_000),
    figure_1=(systems.FIGURE_1, 400_000),
    figure_4=(systems.FIGURE_4, 200_000),
)
def test_each_step_has_its_law(impl, judge, chance, setting):
    """Each size has the capped law at its p, each drive has its own, and all are independent."""
    system, samples = setting

    def stage(multiple):
        test = stats.PathTest(*system, rng=chance.rng)
        for batch in chance.batches(samples * multiple):
            test.add(*impl.sample_driven(**batch, **start_of(system)))
        return test.evidence()

    judge.statistically(stage, start_of(system))


@check("(3), (20)", "sample_driven", statistical=True)
def test_short_paths_from_anywhere(impl, judge, chance):
    """Paths from consecutive seeds are independent, and right from their first step at any p."""
    system = systems.LARGE_SHAPE
    starts = np.array([-0.1, 0.004, 0.05, 0.3, 0.9, 1.0, 1.1, 3.0]) / system.k

    def stage(multiple):
        test = stats.PathTest(*system, rng=chance.rng)
        for i, seed in enumerate(chance.seeds(400 * multiple * chance.effort)):
            p_start = starts[i % starts.size]
            test.add(*impl.sample_driven(n=21, seed=seed, p_start=p_start, **system._asdict()))
        return test.evidence()

    judge.statistically(stage, system._asdict())


@check("(22)", "sample_driven")
def test_starts_where_it_is_told(impl, judge, chance):
    """p[0] is p_start, wherever that is."""
    for p_start in (-0.25, 0.0, 0.625, 1.5):
        inputs = systems.COLLAPSING._asdict() | {"p_start": p_start}
        p, _ = impl.sample_driven(n=3, seed=chance.seed(), **inputs)
        judge.close("p[0]", p[0], p_start, 0, **inputs)


@check("(3)", "sample_driven")
def test_the_seed_decides_the_path(impl, judge, chance):
    """The same seed gives the same path, and every bit of it matters."""
    judge_seeding(judge, impl.sample_driven, start_of(systems.COLLAPSING), chance.seed())
