"""Moments of the size, by routes that must agree."""

import math

import numpy as np
from mpmath import mp

from cascade_verify import oracle
from cascade_verify.suite.harness import check
from cascade_verify.suite.numerics import limit_at_zero, log_rule

SUBCRITICAL = [
    {"k": 1.0, "p": 0.5, "x0": 1.0},
    {"k": 0.25, "p": 3.5, "x0": 5.5},
    {"k": 6.0, "p": 0.125, "x0": 0.375},
]
OTHERS = [{"k": 2.0, "p": 0.5, "x0": 0.75}, {"k": 0.5, "p": 3.0, "x0": 2.5}]


@check("(14), (15)", "size_moment", "size_mean", "size_variance")
def test_closed_forms_agree(impl, judge):
    """The first two moments are the mean, and the variance plus its square."""
    for law in SUBCRITICAL:
        mean = impl.size_mean(**law)
        for n, expected in [(1, mean), (2, impl.size_variance(**law) + mean**2)]:
            allowed = 3 * judge.allowance("closed form", expected)  # three rounded values
            judge.close("E Zⁿ", impl.size_moment(n=n, **law), expected, allowed, n=n, **law)


@check("(14), (15)", "size_pdf", "size_mean", "size_variance")
def test_by_quadrature(impl, judge):
    """The mean and the variance are those of the density."""
    for law in SUBCRITICAL:
        z, weights = log_rule(law["x0"], 1e-15 * law["x0"], 1e5)
        masses = weights * impl.size_pdf(z=z, **law)
        mean = masses @ z
        variance = masses @ (z - mean) ** 2
        for name, integral in [("size_mean", mean), ("size_variance", variance)]:
            allowed = judge.allowance("integral", integral)
            judge.close(name, impl.evaluate(name, **law), integral, allowed, **law)


@check("(A34)", "size_moment")
def test_by_the_laplace_transform(impl, judge):
    """E Zⁿ is (−1)ⁿ times the nth derivative of E exp(−λZ) at 0."""
    for law in SUBCRITICAL:
        for n in range(1, 5):
            # The step's error is below 1e-20, and its fourth power leaves 30 of the 90 digits.
            with mp.workdps(90):
                expected = (-1) ** n * mp.diff(
                    lambda lam, law=law: oracle.size_laplace(lam, **law, digits=90), 0, n, h=1e-15
                )
            allowed = judge.allowance("closed form", expected)
            judge.close("E Zⁿ", impl.size_moment(n=n, **law), expected, allowed, n=n, **law)


@check("(21)", "size_moment", "size_sf")
def test_capped_moments_follow_from_the_tail(impl, judge):
    """E min(Z, cap)ⁿ grows with the cap at the rate n·capⁿ⁻¹·P(Z > cap), in every regime."""
    for law in [SUBCRITICAL[1], *OTHERS]:
        caps = law["x0"] + np.array([0.5, 40.0])
        z, weights = log_rule(law["x0"], 0.5, 40.0)
        tail = impl.size_sf(z=z, **law)
        for n in (1, 2, 3):
            low, high = impl.size_moment(n=n, cap=caps, **law)
            expected = low + weights @ (n * z ** (n - 1) * tail)
            allowed = 3 * judge.allowance("integral", expected)  # three rounded values
            judge.close("E min(Z, cap)ⁿ", high, expected, allowed, n=n, cap=caps[1], **law)


@check("(14), (15)", "size_mean", "size_variance")
def test_diverge_from_the_critical_point_up(impl, judge):
    """The mean and the variance are infinite at p_c and above."""
    for law in OTHERS:
        for name in ("size_mean", "size_variance"):
            got = impl.evaluate(name, **law)
            # The next double below p_c has a mean of 1e16, which a backward-stable method may give.
            huge = judge.grade == "standard" and law["k"] * law["p"] == 1 and got > 1e13
            judge.holds(name, got == math.inf or huge, "inf", repr(got), **law)


@check("(21)", "size_moment")
def test_critical_capped_mean_grows_as_a_square_root(impl, judge):
    """At p_c, E min(Z, cap)/√cap tends to 4·x0·√(k/2π)."""
    law, caps = OTHERS[0], 1e3 * 4.0 ** np.arange(5)
    scaled = impl.size_moment(n=1, cap=caps, **law) / np.sqrt(caps)
    limit, magnification = limit_at_zero(caps**-0.5, scaled)
    expected = 4 * law["x0"] * math.sqrt(law["k"] / (2 * math.pi))
    # The first term that five points leave in is about the product of the five cap^(−1/2).
    allowed = np.prod(caps**-0.5) + magnification * 10 * judge.allowance("integral", expected)
    judge.close("the limit", limit, expected, allowed, **law)
