"""Where the tail of ψ̄ ends in a finite system: at ε^(−2/3), long before the cap at 1/ε."""

import numpy as np

from cascade_verify import stats
from cascade_verify.model import paper
from cascade_verify.oracle.finite_size import departure_size
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check

DRIVE = paper.FIGURE_1


@check("(22), (34)", "averaged_sf")
def test_tail_ends_at_the_two_thirds_power(impl, judge):
    """The size at which a finite system's tail is twice the limit's grows as ε^(−2/3)."""
    eps = np.array(systems.SHRINKING_EPS)
    sizes = [
        departure_size(
            systems.solve(*DRIVE, each), lambda z: impl.averaged_sf(z=z, **DRIVE._asdict())
        )
        for each in eps
    ]
    exponents = np.diff(np.log(sizes)) / -np.diff(np.log(eps))
    # The scaling is corrected in powers of μ·ε^(1/3), the layer at p_c over the bulk's distance.
    allowed = DRIVE.mu * eps[:-1] ** (1 / 3) / np.log(10)
    judge.close("the exponent over a decade", exponents, 2 / 3, allowed, eps=eps[:-1])


@check("(22)", "simulate", statistical=True, weight=2)
def test_simulation_leaves_the_limit_with_the_finite_system(impl, judge, chance, plan):
    """At 2560, near where the tail of Figure 1's system doubles, exact simulation follows it."""
    system, size = systems.FIGURE_1, 2560.0
    steady = systems.solve(*system)

    def simulate(n, seed):
        return impl.simulate(n=n, **system._asdict(), seed=seed, replicas=32, workers=1)

    total = 30_000_000 * plan.enlargement(lambda: simulate(30_000_000, 1), seconds=1)

    def stage(multiple):
        n = total * multiple
        run = simulate(n, chance.seed())
        beyond = run.replica_size_probability[:, run.size_edges[:-1] >= size].sum(axis=1)
        evidence = stats.Evidence(n)
        stats.judge_replicas(
            evidence,
            "the tail",
            [f"P(size > {size:g})"],
            beyond[:, None],
            [steady.size_sf(size)],
            steady.size_sf_error(size),
        )
        return evidence

    judge.statistically(stage, system._asdict())
