"""The size law through SciPy's own methods. Tolerances are those of SciPy's numerical routes."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from mpmath import mp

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
    c2, c3, c4, c5, c6 = 1, 5, 41, 469, 6889
    central = [
        c2,
        c3,
        c4 + 3 * c2**2,
        c5 + 10 * c3 * c2,
        c6 + 15 * c4 * c2 + 10 * c3**2 + 15 * c2**3,
    ]
    size = CascadeSize(k=1, p=0.5, x0=0.5)
    assert [size.moment(n, kind="central") for n in range(2, 7)] == central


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


def test_scipys_transformations_apply():
    size, q = CascadeSize(**LAW), np.array([0.1, 0.5, 0.9])
    quantiles = size.icdf(q)
    assert (size - 1).icdf(q) == pytest.approx(quantiles - 1, rel=1e-14)
    assert (-2 * size).iccdf(q) == pytest.approx(-2 * quantiles, rel=1e-14)
    assert scipy.stats.log(size).icdf(q) == pytest.approx(np.log(quantiles), rel=1e-14)
    largest = scipy.stats.order_statistic(size, r=10, n=10)
    assert largest.icdf(q**10) == pytest.approx(quantiles, rel=1e-10)


@pytest.mark.parametrize("ends", [(2, 50), (0, 50), (2, math.inf)])
@pytest.mark.parametrize("law", [LAW, {"k": 1e-3, "p": 900.0, "x0": 1.5}])
def test_a_truncated_law_is_the_conditional_one(law, ends):
    low, middle, high = (float(oracle.size_cdf(z, **law, digits=15)) for z in (ends[0], 3, ends[1]))
    truncated, q = scipy.stats.truncate(CascadeSize(**law), *ends), (middle - low) / (high - low)
    assert truncated.logcdf(3) == pytest.approx(math.log(q), rel=1e-9)
    assert truncated.icdf(q) == pytest.approx(3, rel=1e-9)
    assert np.all((ends[0] <= (sample := truncated.sample(5))) & (sample <= ends[1]))


def test_a_pickled_distribution_is_the_same_one():
    size = CascadeSize(**LAW, tol=1e-6)
    below = size.cdf(3)
    copy = pickle.loads(pickle.dumps(size))
    assert (copy.cdf(3), copy.p, copy.tol) == (below, 0.3, 1e-6)
    assert str(copy) == "CascadeSize(k=2.0, p=0.3, x0=1.5)"
    assert pickle.loads(pickle.dumps(size - 1)).cdf(2) == below


@pytest.mark.filterwarnings("error")
def test_single_precision_is_computed_in_double():
    single = CascadeSize(k=np.float32(1), p=np.float32(0.5), x0=np.float32(1))
    double = CascadeSize(k=1, p=0.5, x0=1)
    for method, x in [("cdf", [2, 9]), ("logccdf", [2, 900]), ("ilogccdf", [-100, -200])]:
        got = getattr(single, method)(np.float32(x))
        assert got.dtype == np.float32
        assert got.tolist() == np.float32(getattr(double, method)(x)).tolist()
    # In single precision 0.1 is above 1/10, and stands for p_c.
    assert CascadeSize(k=np.float32(10), p=np.float32(0.1), x0=np.float32(1)).ccdf(1e30) < 1e-14


@pytest.mark.parametrize(
    "method", ["pdf", "logpdf", "cdf", "ccdf", "logcdf", "logccdf", "icdf", "iccdf", "ilogccdf"]
)
def test_nan_and_invalid_parameters_give_nan(method):
    x = {"icdf": 0.3, "iccdf": 0.3, "ilogccdf": -2.0}.get(method, 3.0)
    size, half_valid = CascadeSize(**LAW), CascadeSize(**LAW | {"k": [-1, 2]})
    assert np.isnan(getattr(size, method)([math.nan, x])).tolist() == [True, False]
    assert np.isnan(getattr(half_valid, method)(x)).tolist() == [True, False]
    assert np.isnan([half_valid.mean(), half_valid.skewness()]).tolist() == [[True, False]] * 2
