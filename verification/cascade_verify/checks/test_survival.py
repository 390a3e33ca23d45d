"""The chance of an endless cascade, by four routes."""

import math

import numpy as np
from mpmath import mp

from cascade_verify import oracle, stats
from cascade_verify.model.parameters import Law
from cascade_verify.results.findings import Finding, Part
from cascade_verify.results.measured.statistics import Atom
from cascade_verify.suite.harness import check
from cascade_verify.suite.numerics import log_rule

# The reference vectors go much nearer to p_c, where tolerances must allow for conditioning.
LAWS = [
    {"k": k, "p": kp / k, "x0": x0}
    for k, x0 in [(0.125, 9.0), (1.0, 1.0), (4.0, 0.375)]
    for kp in (1.03125, 1.25, 2.0, 30.0)
]


@check("(17)", "survival_probability")
def test_by_lambert_w(impl, judge):
    """It is 1 − exp(χ·x0), with χ from the branch W₋₁."""
    for law in LAWS:
        expected = float(oracle.survival_probability(**law))
        allowed = judge.allowance("closed form", expected)
        judge.close("survival", impl.survival_probability(**law), expected, allowed, **law)


@check("(A35)", "extinction_exponent")
def test_by_the_martingale_root(impl, judge):
    """−χ is the positive root of q = k·ln(1 + pq), found here by bisection."""
    for law in LAWS:
        k, p = law["k"], law["p"]
        with mp.workdps(30):
            bracket = (k * mp.log(k * p), 2 * k * mp.log(k * p))
            root = mp.findroot(lambda q, k=k, p=p: q - k * mp.log1p(p * q), bracket, "bisect")
        allowed = judge.allowance("closed form", root)
        judge.close("−χ", -impl.extinction_exponent(k=k, p=p), root, allowed, k=k, p=p)


@check("(16)", "size_pdf", "survival_probability", "extinction_probability")
def test_by_the_integral_of_the_density(impl, judge):
    """The mass of ψ_p is the extinction probability, and the rest is the survival probability."""
    for law in LAWS:
        # With k·x0 ≥ 1, less than 1e-14 of the mass lies nearer to x0.
        z, weights = log_rule(law["x0"], 1e-15 * law["x0"], 1e6)
        mass = weights @ impl.size_pdf(z=z, **law)
        allowed = judge.allowance("integral", 1)
        judge.close("extinction", impl.extinction_probability(**law), mass, allowed, **law)
        judge.close("survival", impl.survival_probability(**law), 1 - mass, allowed, **law)


@check("(16)", "sample_sizes", statistical=True, weight=0.5)
def test_by_simulation(impl, judge, chance, plan):
    """The fraction of sampled cascades that never end is the survival probability."""
    # A slow sampler is given a cap, so far out that only endless cascades reach it.
    law = plan.within_reach({"k": 2.0, "p": 0.65, "x0": 0.6, "cap": math.inf})
    k, p, x0, cap = Law.of(law)
    survival = float(oracle.size_sf(cap, k, p, x0, digits=12))
    batches = plan.batches("sample_sizes", law, 100_000)

    def stage(multiple):
        endless = n = 0
        for batch in batches(multiple):
            endless += np.sum(impl.sample_sizes(**batch, **law) >= cap * (1 - 1e-6))
            n += batch["n"]
        evidence = stats.Evidence(n)
        p_value = stats.binomial_p_value(endless, n, survival)
        evidence.record(Finding("endless", Part.ATOM, Atom(endless, n * survival, cap), p_value, n))
        evidence.resolution["the survival probability"] = np.sqrt((1 / survival - 1) / n)
        return evidence

    judge.statistically(stage, law)
