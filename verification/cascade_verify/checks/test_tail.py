"""The paper's tail, in cascades that were drawn and counted."""

import math

import numpy as np

from cascade_verify import oracle, stats
from cascade_verify.ports.adapters import LackingError, RaisedError
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, settings
from cascade_verify.suite.systems import TAIL_EDGES, TAIL_SLACK, slope_of_the_tail

# A slope needs no height, so only p within this of p_c is simulated. From further away a cascade
# reaches the first edge with a chance below e⁻¹⁴ of that from nearby.
FURTHEST, NEAREST = 0.12, 0.006
STRATA, REPLICAS, CASCADES = 8, 32, 25_000_000


@check("(42)", "simulate", statistical=True, weight=3)
@settings(exponent_4=systems.STEEP_TAIL, exponent_2_78=systems.SHALLOW_TAIL)
def test_counted_cascades_have_the_exponent(impl, judge, chance, plan, setting):
    """Far out, the density of counted sizes falls with the power 2 + 1/(kσ²).

    The slope is that of the counts as they are. No theory corrects it.
    """
    exponent = float(oracle.tail_exponent(setting.k, setting.sigma))
    levels = (1 - np.geomspace(FURTHEST, NEAREST, STRATA)) / setting.k

    def simulate(n, seed):
        return impl.simulate(
            n=n,
            **setting._asdict(),
            seed=seed,
            method="stratified",
            replicas=REPLICAS,
            workers=1,
            levels=levels.tolist(),
        )

    try:
        simulate(100_000, 1)
    except RaisedError:
        raise LackingError.of('method="stratified" in simulate') from None
    total = CASCADES * plan.enlargement(lambda: simulate(CASCADES, 1), seconds=1)

    def stage(multiple):
        run = simulate(total * multiple, chance.seed())
        starts = np.searchsorted(run.size_edges, TAIL_EDGES)
        near, _, far, _ = np.add.reduceat(run.replica_size_probability, starts, axis=1).T + 1e-300
        # Each replica's part in the slope, to first order.
        parts = (near / near.mean() - far / far.mean()) / math.log(TAIL_EDGES[2] / TAIL_EDGES[0])
        slopes = slope_of_the_tail(near.mean(), far.mean()) + parts
        evidence = stats.Evidence(total * multiple)
        stats.judge_replicas(
            evidence,
            "the tail's exponent",
            ["the exponent"],
            slopes[:, None],
            [exponent],
            TAIL_SLACK,
        )
        error = slopes.std(ddof=1) / math.sqrt(REPLICAS)
        evidence.notes = [
            f"Sizes counted from {TAIL_EDGES[0]:g} to {TAIL_EDGES[-1]:g} fall with the exponent "
            f"{slopes.mean():.3f} ± {error:.3f}, where (42) has {exponent:.3f}. At these sizes "
            f"the two may differ by {TAIL_SLACK}."
        ]
        return evidence

    judge.statistically(stage, setting._asdict())
