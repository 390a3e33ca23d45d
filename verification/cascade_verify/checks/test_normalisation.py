"""The mass of ψ_p, by integrating the implementation's own density."""

import functools

from cascade_verify import oracle
from cascade_verify.suite.harness import check, settings
from cascade_verify.suite.numerics import log_rule

LAWS = settings(
    below={"k": 1.5, "p": 0.5, "x0": 2.75},
    small_shape={"k": 0.1, "p": 7.0, "x0": 1.0},
    critical={"k": 2.0, "p": 0.5, "x0": 0.75},
    above={"k": 0.5, "p": 3.0, "x0": 1.25},
)

# Closer to x0 than this, doubles are too coarse to place a node; the oracle supplies that sliver.
NEAREST = 2.0**-8


@functools.cache
def sliver(k, p, x0):
    return float(oracle.size_cdf(x0 + NEAREST, k, p, x0, digits=16))


def mass_up_to(impl, law, excess):
    z, weights = log_rule(law["x0"], NEAREST, excess)
    return sliver(**law) + weights @ impl.size_pdf(z=z, **law)


@check("(16)", "size_pdf")
@LAWS
def test_density_has_its_mass(impl, judge, setting):
    """ψ_p integrates to 1 up to p_c, and to exp(χ·x0) above it."""
    # Only the critical law has mass beyond 1e5. The oracle supplies that too, by its own integral.
    is_critical = setting["k"] * setting["p"] == 1
    far = float(oracle.size_sf(setting["x0"] + 1e5, **setting, digits=16)) if is_critical else 0.0
    total = mass_up_to(impl, setting, 1e5) + far
    mass = float(oracle.extinction_probability(**setting))
    judge.close("∫ψ_p", total, mass, judge.allowance("integral", mass), **setting)


@check("(20)", "size_pdf", "size_sf")
@LAWS
def test_capped_law_has_unit_mass(impl, judge, setting):
    """The density up to the cap and the atom ω at the cap add up to 1."""
    for excess in (0.5, 30.0):
        cap = setting["x0"] + excess
        total = mass_up_to(impl, setting, excess) + impl.size_sf(z=cap, **setting)
        judge.close("∫ψ_p + ω", total, 1, 2 * judge.allowance("integral", 1), cap=cap, **setting)
