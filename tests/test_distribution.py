"""The size law through SciPy's own methods. Tolerances are those of SciPy's numerical routes."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from mpmath import mp

from cascade_core._laws.summaries import cumulants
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


def test_cumulants_are_the_published_sequence():
    # OEIS A032188.
    assert cumulants(6, 1, 0.5, 0.5)[1:] == [1, 1, 5, 41, 469, 6889]


@pytest.mark.parametrize(
    "law", [(100, 1e-7, 1), (1e6, 5e-7, 1), (1e-6, 1e-20, 1e6), (1, 1 - 1e-9, 1e-6)]
)
def test_central_moments_keep_their_digits(law):
    size = CascadeSize(**dict(zip(LAW, law, strict=True)))
    with mp.workdps(200):
        raw = [oracle.size_moment(n, *law, digits=200) for n in range(7)]
        central = [
            sum(math.comb(n, i) * raw[i] * (-raw[1]) ** (n - i) for i in range(n + 1))
            for n in range(7)
        ]
        expected = [central[3] / central[2] ** 1.5, central[4] / central[2] ** 2, central[6]]
    got = [size.skewness(), size.kurtosis(), size.moment(6, kind="central")]
    assert got == pytest.approx(list(map(float, expected)), rel=1e-14, abs=0)


@pytest.mark.parametrize("z", [1.5 + 1e-12, 3.0, 300.0, 1e5, 1e12])
def test_logarithms_of_the_tails_neither_underflow_nor_round_to_zero(z):
    size = CascadeSize(**LAW)
    with mp.workdps(60):
        lower, upper = (tail(z, **LAW, digits=15) for tail in (oracle.size_cdf, oracle.size_sf))
        logs = (
            (mp.log(lower), mp.log1p(-lower))
            if lower < upper
            else (mp.log1p(-upper), mp.log(upper))
        )
    assert [size.logcdf(z), size.logccdf(z)] == pytest.approx(
        list(map(float, logs)), rel=1e-10, abs=0
    )
    inverse = size.ilogcdf(float(logs[0])) if lower < upper else size.ilogccdf(float(logs[1]))
    assert inverse == pytest.approx(z, rel=1e-12)


@pytest.mark.parametrize("law", [(100, 1e-7, 1), (1e6, 1e-6, 1), (2, 0.3, 1.5)])
def test_the_mode_is_the_oracles_peak(law):
    mode = Fraction(float(CascadeSize(**dict(zip(LAW, law, strict=True))).mode()))
    heights = [
        oracle.size_logpdf(mode * (1 + Fraction(x, 10**12)), *law, digits=50) for x in (-1, 0, 1)
    ]
    assert heights[0] < heights[1] > heights[2]


@pytest.mark.parametrize("shape", [1e-3, 0.1, 50])
def test_the_entropy_at_small_p_is_the_gamma_laws(shape):
    expected = scipy.stats.gamma(shape, scale=1e-25).entropy()
    assert CascadeSize(k=shape, p=1e-25, x0=1).entropy() == pytest.approx(expected, rel=1e-12)
