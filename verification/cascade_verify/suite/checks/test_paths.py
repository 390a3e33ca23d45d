"""`sample_driven`, step by step: exact tests that need neither replicas nor a steady state."""

import contextlib
import itertools

import numpy as np

from cascade_verify import stats
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, judge_seeding, settings


def start_of(system):
    return system._asdict() | {"p_start": (1 - 1 / system.mu) / system.k}


def new_test(system, chance, plan):
    return stats.PathTest(*system, rng=chance.rng, single=plan.is_single("sample_driven"))


@check("(3), (20)", "sample_driven", statistical=True, weight=2)
@settings(
    collapsing=(systems.COLLAPSING, 420_000),
    # The long path, which sets how small a bias in σ is found. Its cascades are cheap.
    noisy=(systems.NOISY, 2_100_000),
    large_shape=(systems.LARGE_SHAPE, 210_000),
    figure_1=(systems.FIGURE_1, 420_000),
    figure_4=(systems.FIGURE_4, 210_000),
)
def test_each_step_has_its_law(impl, judge, chance, plan, setting):
    """Each size has the capped law at its p, each drive has its own, and all are independent."""
    system, samples = setting
    batches = plan.batches("sample_driven", start_of(system), samples)

    def stage(multiple):
        test = new_test(system, chance, plan)
        for batch in batches(multiple):
            test.add(*impl.sample_driven(**batch, **start_of(system)))
        return test.evidence()

    judge.statistically(stage, start_of(system))


@check("(3), (20)", "sample_driven", statistical=True)
def test_short_paths_from_anywhere(impl, judge, chance, plan):
    """Paths from consecutive seeds are independent, and right from their first step at any p."""
    system = systems.LARGE_SHAPE
    starts = np.array([-0.1, 0.004, 0.05, 0.3, 0.9, 1.0, 1.1, 3.0]) / system.k

    def add_paths(test, seeds):
        for p_start, seed in zip(itertools.cycle(starts), seeds):
            test.add(*impl.sample_driven(n=21, seed=seed, p_start=p_start, **system._asdict()))

    def pilot():
        with contextlib.suppress(stats.ImpossibleSampleError):
            add_paths(stats.PathTest(*system, np.random.default_rng(0)), range(1, 1 + starts.size))

    rounds = plan.repeats(pilot, usual=53, fewest=1)

    def stage(multiple):
        test = new_test(system, chance, plan)
        add_paths(test, chance.seeds(starts.size * rounds * multiple))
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
    judge_seeding(impl, judge, "sample_driven", start_of(systems.COLLAPSING), chance.seed())
