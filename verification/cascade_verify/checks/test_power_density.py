"""f, the steady density of p as ε → 0."""

import numpy as np

from cascade_verify.model import paper
from cascade_verify.suite.harness import check, settings
from cascade_verify.suite.numerics import derivative, log_rule

DRIVES = settings(
    figure_4=paper.FIGURES_4_AND_5._asdict(),
    figure_6=paper.FIGURE_6._asdict(),
    alpha_below_one={"k": 2.0, "mu": 4.0, "sigma": 1.25},
)


def bulk_and_step(k, mu, sigma):
    """Choose points across the bulk of f, and a step of at most a fiftieth of their way to p_c.

    The derivative's own error is then below 1e-9 of f/step.
    """
    return (1 - np.array([0.5, 0.8, 1.0, 1.5, 2.5]) / mu) / k, 0.01 / (k * mu)


@check("(32)", "power_pdf")
@DRIVES
def test_has_unit_mass(impl, judge, setting):
    """f integrates to 1, counting the part below p = 0."""
    s, weights = log_rule(0, 1e-10, 50)
    mass = weights @ impl.power_pdf(p=(1 - s) / setting["k"], **setting) / setting["k"]
    judge.close("∫f", mass, 1, judge.allowance("integral", 1), **setting)


@check("(31)", "power_pdf")
@DRIVES
def test_solves_its_equation(impl, judge, setting):
    """(μ − 1/(1 − kp))·f = σ²f′/2."""
    k, mu, sigma = setting.values()
    p, step = bulk_and_step(**setting)
    f = impl.power_pdf(p=p, **setting)
    slope = derivative(lambda x: impl.power_pdf(p=x, **setting), p, step)
    allowed = sigma**2 / 2 * (1e-9 * f + 3 * judge.allowance("closed form", f)) / step
    judge.close("σ²f′/2", sigma**2 / 2 * slope, (mu - 1 / (1 - k * p)) * f, allowed, p=p, **setting)


@check("(27)", "power_pdf", "step_drift", "step_diffusion")
@DRIVES
def test_carries_no_current(impl, judge, setting):
    """As ε → 0 the current A·f − (B·f)′/2 vanishes."""
    k, mu, sigma = setting.values()
    p, step = bulk_and_step(**setting)
    eps = 1e-15  # the ε² term of B is then below 1e-10 of the first

    def spread(x):
        return impl.step_diffusion(p=x, eps=eps, **setting) * impl.power_pdf(p=x, **setting) / eps

    f = impl.power_pdf(p=p, **setting)
    current = impl.step_drift(p=p, k=k, mu=mu, eps=eps) / eps * f - derivative(spread, p, step) / 2
    allowed = sigma**2 * (1e-9 * f + 40 * judge.allowance("closed form", f)) / step
    judge.close("the current over ε", current, 0, allowed, p=p, **setting)


@check("(32)", "power_pdf", "power_cdf")
@DRIVES
def test_cdf_is_its_integral(impl, judge, setting):
    """`power_cdf` is the integral of f from −∞."""
    for p in bulk_and_step(**setting)[0][::2]:
        depth, weights = log_rule(0, 1e-16, 50 / setting["k"])
        mass = weights @ impl.power_pdf(p=p - depth, **setting)
        allowed = 2 * judge.allowance("integral", mass)
        judge.close("power_cdf", impl.power_cdf(p=p, **setting), mass, allowed, p=p, **setting)
