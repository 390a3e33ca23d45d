"""`sample_sizes` against the exact law at fixed p."""

import math

import numpy as np

from cascade_verify import stats
from cascade_verify.suite.harness import check, judge_seeding, settings


def law(k, p, x0, cap=math.inf):
    return {"k": k, "p": p, "x0": x0, "cap": cap}


@check("(11), (20)", "sample_sizes", statistical=True)
@settings(
    subcritical=law(1.0, 0.6, 1.0),
    # About 2% of these sizes round to exactly x0.
    small_shape=law(0.1, 7.0, 1.0),
    # Half the first generations underflow, so any threshold for dying out shows.
    tiny_shape=law(0.01, 90.0, 0.1),
    # A narrow law, which gives the sharpest test of k and p.
    large_shape=law(20.0, 0.045, 3.7),
    subcritical_capped=law(0.5, 1.9, 2.5, cap=40.6),
    critical=law(2.0, 0.5, 0.7),
    critical_capped=law(0.25, 4.0, 0.3, cap=1e4),
    barely_supercritical=law(1.0, 1.02, 1.3),
    supercritical=law(1.5, 1.4, 0.6),
    supercritical_capped=law(3.0, 0.36, 4.2, cap=150.4),
)
def test_sizes_follow_the_law(impl, judge, chance, setting):
    """Sampled sizes are independent, with the law of min(Z, cap)."""

    def stage(multiple):
        test = stats.SizeTest(**setting, rng=chance.rng)
        for batch in chance.batches(200_000 * multiple):
            test.add(impl.sample_sizes(**batch, **setting))
        return test.evidence()

    judge.statistically(stage, setting)


@check("(20)", "sample_sizes")
def test_a_cap_below_x0_is_every_size(impl, judge, chance):
    """When the cap is less than x0, every size is the cap."""
    inputs = law(1.0, 0.5, 2.5, cap=1.5)
    sizes = impl.sample_sizes(n=100, seed=chance.seed(), **inputs)
    judge.close("size", sizes, inputs["cap"], 0, **inputs)


@check("(11)", "sample_sizes")
def test_the_seed_decides_the_sample(impl, judge, chance):
    """The same seed gives the same sizes, and every bit of it matters."""
    judge_seeding(judge, impl.sample_sizes, law(1.0, 0.6, 1.0), chance.seed())


@check("(11)", "sample_sizes", statistical=True)
def test_neighbouring_seeds_are_independent(impl, judge, chance):
    """Short samples from consecutive seeds join into one independent sample."""
    inputs = law(2.0, 0.3, 1.7)

    def stage(multiple):
        test = stats.SizeTest(**inputs, rng=chance.rng)
        seeds = chance.seeds(200 * multiple * chance.effort)
        test.add(np.concatenate([impl.sample_sizes(n=101, seed=seed, **inputs) for seed in seeds]))
        return test.evidence()

    judge.statistically(stage, inputs)
