"""The paper's tail, in cascades that were drawn and counted."""

import math

import numpy as np

from cascade_verify import oracle, stats
from cascade_verify.adapters import LackingError, RaisedError
from cascade_verify.suite import systems
from cascade_verify.suite.harness import check, settings

# The masses of the first and the last range are compared. The second is eight times the first.
EDGES = 2.0 ** np.array([12, 13, 15, 16])
# A slope needs no height, so only p within this of p_c is simulated. From further away a cascade
# reaches the first edge with a chance below e⁻¹⁴ of that from nearby.
FURTHEST, NEAREST = 0.06, 0.003
REPLICAS = 32


def log_slope(masses):
    """The power of the density that puts these masses in the two ranges."""
    return 1 + np.log(masses[0] / masses[-1]) / math.log(EDGES[2] / EDGES[0])


@check("(42)", "simulate", statistical=True, weight=3)
@settings(exponent_4=systems.STEEP_TAIL, exponent_2_78=systems.SHALLOW_TAIL)
def test_counted_cascades_have_the_exponent(impl, judge, chance, plan, setting):
    """Far out, the density of counted sizes falls with the power 2 + 1/(kσ²).

    That power is approached only as z^(−1/2), and the finite system leaves it again. The small
    difference that the two make at these sizes is taken from the oracle, and subtracted.
    """
    k, _, sigma, _ = setting
    exponent = float(oracle.tail_exponent(k, sigma))
    approach = log_slope(-np.diff(systems.solve(*setting).size_sf(EDGES))) - exponent
    gaps = np.geomspace(FURTHEST, NEAREST, round(1.5 * exponent) + 2)

    def simulate(n, seed):
        return impl.simulate(
            n=n, **setting._asdict(), seed=seed, method="stratified", replicas=REPLICAS, workers=1,
            levels=((1 - gaps) / k).tolist(),
        )  # fmt: skip

    try:
        simulate(100_000, 1)
    except RaisedError:
        raise LackingError('needs method="stratified" in simulate') from None
    total = 40_000_000 * plan.enlargement(lambda: simulate(40_000_000, 1), seconds=1)

    def stage(multiple):
        run = simulate(total * multiple, chance.seed())
        ranges = np.add.reduceat(
            run.replica_size_probability, np.searchsorted(run.size_edges, EDGES), axis=1
        )[:, :-1]
        means = ranges.mean(axis=0) + 1e-300
        # Each replica's part in the slope, to first order.
        parts = (ranges[:, 0] / means[0] - ranges[:, -1] / means[-1]) / math.log(
            EDGES[2] / EDGES[0]
        )
        measured = log_slope(means) - approach + parts
        evidence = stats.Evidence(total * multiple)
        # The slack is for the solver, and for a burn-in that is no longer than the run.
        stats.assess_replicas(
            evidence, "the tail's exponent", ["the exponent"], measured[:, None], [exponent], 0.01
        )
        error = measured.std(ddof=1) / math.sqrt(REPLICAS)
        evidence.notes = [
            f"Counted cascades give the tail exponent {measured.mean():.3f} ± {error:.3f}, where "
            f"(42) has {exponent:.3f}."
        ]
        return evidence

    judge.statistically(stage, setting._asdict())
