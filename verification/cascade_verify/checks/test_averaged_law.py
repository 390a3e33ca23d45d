"""ψ̄, the density of sizes averaged under f, and its crossover between two power laws."""

import numpy as np

from cascade_verify import oracle
from cascade_verify.model import paper
from cascade_verify.suite.harness import check, settings
from cascade_verify.suite.numerics import limit_at_zero, log_rule


@check("(34)", "averaged_pdf")
@settings(figure_2a=paper.FIGURE_2[0]._asdict(), figure_6=paper.FIGURE_6._asdict())
def test_has_unit_mass_and_mean_mu(impl, judge, setting):
    """ψ̄ has mass 1 and mean μ, but for the part of f below p = 0."""
    z, weights = log_rule(1, 1e-10, 1e12)
    masses = weights * impl.averaged_pdf(z=z, **setting)
    mass = 1 - float(oracle.power_cdf(0, **setting))
    judge.close("∫ψ̄", masses.sum(), mass, judge.allowance("integral", 1), **setting)
    # Below p = 0 the mean 1/(1 − kp) is under 1, so it omits less of the mean than of the mass.
    allowed = judge.allowance("integral", setting["mu"]) + (1 - mass)
    judge.close("∫zψ̄", masses @ z, setting["mu"], allowed, **setting)


@check("(34)", "averaged_pdf", "averaged_sf")
def test_tail_is_its_integral(impl, judge):
    """`averaged_sf` is the integral of ψ̄ above z."""
    drive = paper.FIGURES_4_AND_5._asdict()
    for excess in (0.5, 1e5):
        z, weights = log_rule(1, excess, 1e11)
        mass = weights @ impl.averaged_pdf(z=z, **drive)
        got, allowed = (
            impl.averaged_sf(z=1 + excess, **drive),
            2 * judge.allowance("integral", mass),
        )
        judge.close("averaged_sf", got, mass, allowed, z=1 + excess, **drive)


@check("(35)", "averaged_pdf")
def test_begins_with_a_stretch_of_three_halves(impl, judge):
    """Well before the crossover, ψ̄ falls as z^(−3/2)."""
    drive = {"k": 1.0, "mu": 1000.0, "sigma": 0.5}
    z = np.geomspace(300, 3000, 4)
    slopes = np.diff(np.log(impl.averaged_pdf(z=z, **drive))) / np.diff(np.log(z))
    # The slope departs from −3/2 by under 1/z from the edge, and by z·E κ < kz/μ² from the cut-off.
    allowed = 1 / z[:-1] + z[1:] / drive["mu"] ** 2
    judge.close("the local slope", slopes, -1.5, allowed, z=z[:-1], **drive)


@check("(42), (43)", "averaged_pdf")
@settings(**{name: drive._asdict() for name, drive in paper.DRIVES.items()})
def test_ends_in_the_predicted_power_law(impl, judge, setting):
    """The local slope of ψ̄ tends to −(2 + 1/kσ²), and its height to the amplitude (43).

    Both converge only as z^(−1/2), so they are extrapolated in that variable.
    """
    z = 1e10 * 4.0 ** np.arange(7)
    density = impl.averaged_pdf(z=z, **setting)
    noise = np.max(judge.allowance("integral", density) / density)
    exponent = float(oracle.tail_exponent(setting["k"], setting["sigma"]))
    amplitude = float(oracle.tail_amplitude(**setting))

    # z^(−1/2) times a coefficient below 1e3, to the sixth power: the remainder is under 1e-16.
    slope, magnification = limit_at_zero(
        z[1:] ** -0.5, np.log(density[1:] / density[:-1]) / np.log(4)
    )
    judge.close("the tail exponent", -slope, exponent, 2 * magnification * noise, **setting)
    height, magnification = limit_at_zero(z**-0.5, density * z**exponent)
    judge.close("the amplitude", height, amplitude, magnification * noise * amplitude, **setting)
