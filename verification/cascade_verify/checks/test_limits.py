"""ψ_p as z → ∞, and as the limit of the appendix's discrete walk."""

import numpy as np

from cascade_verify import oracle
from cascade_verify.suite.harness import check, settings
from cascade_verify.suite.numerics import limit_at_zero


@check("(12)", "size_pdf", "size_pdf_asymptote")
@settings(
    below={"k": 2.0, "p": 0.46875, "x0": 1.75},
    critical={"k": 0.5, "p": 2.0, "x0": 0.5},
    above={"k": 1.0, "p": 1.125, "x0": 3.0},
)
def test_density_approaches_its_asymptote(impl, judge, setting):
    """ψ_p over its asymptote is 1 + c/z + …, with c = x0 − k·x0²/2 − 1/(12k)."""
    k, x0 = setting["k"], setting["x0"]
    z = 250 * 2.0 ** np.arange(6)
    asymptote = impl.size_pdf_asymptote(z=z, **setting)
    ratio = impl.size_pdf(z=z, **setting) / asymptote
    noise = 2 * np.max(judge.allowance("closed form", asymptote) / asymptote)
    # The coefficient of z^−j is below 4^j here; this is the first term that six points leave in.
    remainder = np.prod(4 / z)

    limit, magnification = limit_at_zero(1 / z, ratio)
    judge.close("the limit of the ratio", limit, 1, remainder + magnification * noise, **setting)
    rate, _ = limit_at_zero(1 / z, z * (ratio - 1))
    allowed = 4 * remainder + magnification * noise * z[-1]
    judge.close("c", rate, x0 - k * x0**2 / 2 - 1 / (12 * k), allowed, **setting)


@check("(A25)", "size_pdf")
@settings(
    below={"z": 5.0, "k": 1.5, "p": 0.5, "x0": 1.25},
    above={"z": 3.5, "k": 0.5, "p": 3.0, "x0": 0.75},
)
def test_discrete_walk_tends_to_the_density(impl, judge, setting):
    """The walk's first-passage distribution (A23) tends to ψ_p, with an error of order δ."""
    z, k, p, x0 = setting.values()
    deltas = 2.0 ** -np.arange(10, 16)
    walk = np.array([float(oracle.walk_probability(z / d, x0 / d, k, p, d)) / d for d in deltas])
    density = impl.size_pdf(**setting)

    # The next term changes the observed order by about δ times a coefficient below 10.
    order = np.log2(abs((walk[-2] - density) / (walk[-1] - density)))
    judge.close("the observed order", order, 1, 10 * deltas[-2], **setting)
    limit, magnification = limit_at_zero(deltas, walk)
    allowed = judge.allowance("closed form", limit) + magnification * np.spacing(limit)
    judge.close("ψ_p", density, limit, allowed, **setting)
