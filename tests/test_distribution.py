"""The size law through SciPy's own methods. Tolerances are those of SciPy's numerical routes."""

import numpy as np
import pytest

from cascade_core.distribution import CascadeSize
from cascade_verify import oracle, testing

LAW = {"k": 2.0, "p": 0.3, "x0": 1.5}
Z = np.array([1.6, 3.0, 12.0])


@pytest.mark.parametrize(
    ("method", "route"),
    [("cdf", "quadrature"), ("ccdf", "quadrature"), ("logpdf", "logexp"), ("cdf", "complement")],
)
def test_formulas_agree_with_scipys_routes(method, route):
    function = getattr(CascadeSize(**LAW), method)
    assert function(Z) == pytest.approx(function(Z, method=route), rel=1e-9)


def test_quantiles_agree_with_scipys_inversion():
    size, q = CascadeSize(**LAW), np.array([0.01, 0.5, 0.99])
    assert size.icdf(q) == pytest.approx(size.icdf(q, method="inversion"), rel=1e-10)
    assert size.ccdf(size.iccdf(1e-30)) == pytest.approx(1e-30, rel=1e-9, abs=0)


def test_moments():
    size = CascadeSize(**LAW)
    assert size.support() == (1.5, np.inf)
    assert size.mean() == pytest.approx(float(oracle.size_mean(**LAW)), rel=1e-14)
    assert size.variance() == pytest.approx(float(oracle.size_variance(**LAW)), rel=1e-14)
    assert size.moment(3) == pytest.approx(size.moment(3, method="quadrature"), rel=1e-9)
    assert CascadeSize(k=1, p=1, x0=1).mean() == np.inf


def test_samples_follow_the_law():
    testing.assert_passed(testing.check_sizes(CascadeSize(**LAW).sample(2000, rng=1), **LAW))


def test_a_defective_law_is_refused():
    with pytest.raises(ValueError, match="never end"):
        CascadeSize(k=1, p=2, x0=1).cdf(3)
