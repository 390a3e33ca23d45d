"""Every function of the catalogue, and the oracle."""

import functools

import numpy as np
import pytest
import scipy.stats

import cascade_core
from benchmarks import peers
from cascade_verify import oracle
from cascade_verify.model.catalogue import QUANTITIES

TYPICAL = {
    "z": 30.0, "q": 0.9, "n": 2, "k": 1.0, "p": 0.9, "x0": 1.0, "cap": 1e3, "mu": 10.0,
    "sigma": 0.5, "eps": 1e-5,
}  # fmt: skip
POINTS = {"averaged_sf": 2, "averaged_pdf": 200, "size_quantile": 50, "size_moment": 100}
MILLION_SIZES = 1 + np.geomspace(1e-3, 1e5, 1_000_000)
SIZES = functools.cache(lambda: cascade_core.sample_sizes(1e6, 1.0, 0.9, seed=1))
LEVELS = functools.cache(lambda: np.random.default_rng(1).random(10**6))
ARRAYS = {
    "size_cdf": (SIZES, (1.0, 0.9)), "size_sf": (SIZES, (1.0, 0.9)),
    "size_quantile": (LEVELS, (1.0, 0.9)), "averaged_sf": (SIZES, (1.0, 10.0, 0.5)),
}  # fmt: skip


@pytest.mark.parametrize("name", QUANTITIES)
def test_kernel(measure, name):
    quantity = QUANTITIES[name]
    points = POINTS.get(name, 50_000 if quantity.kind == "closed form" else 300)
    inputs = {argument: TYPICAL[argument] for argument in quantity.arguments}
    inputs["k"] = np.linspace(0.8, 1.2, points)
    values = measure(lambda: getattr(cascade_core, name)(**inputs), points)
    assert not np.isnan(values).any()


def test_density(measure):
    assert measure(lambda: cascade_core.size_pdf(MILLION_SIZES, 1.0, 0.99), 1e6).min() > 0


def test_peer_scipy_gamma_pdf(measure):
    density = measure(
        lambda: peers.scipy_density(MILLION_SIZES, 1.0, 0.99, 1.0), 1e6, peer_of="test_density"
    )
    assert density.min() > 0


@pytest.mark.parametrize("name", ARRAYS)
def test_array(measure, name):
    """One law and a million values in no order. A release without panels would take minutes."""
    pytest.importorskip("cascade_core._laws.panels")
    variates, law = ARRAYS[name]
    assert measure(lambda: getattr(cascade_core, name)(variates(), *law), 1e6, 4).min() > 0


@pytest.mark.parametrize(
    ("method", "name"), [("cdf", "size_cdf"), ("sf", "size_sf"), ("ppf", "size_quantile")]
)
def test_peer_scipy_invgauss(measure, method, name):
    """The inverse Gaussian with the same mean and variance."""
    function, n = (
        getattr(scipy.stats.invgauss(8.1, scale=10 / 8.1), method),
        10 ** (5 + (method != "ppf")),
    )
    assert measure(lambda: function(ARRAYS[name][0]()[:n]), n, 4, f"test_array[{name}]").min() > 0


@pytest.mark.parametrize("name", ["size_pdf", "size_cdf", "size_quantile"])
def test_scalar_call(measure, name):
    function = getattr(cascade_core, name)
    variate = 0.9 if name == "size_quantile" else 30.0
    assert all(measure(lambda: [function(variate, 1.0, 0.9) for _ in range(100)], 100))


@pytest.mark.parametrize("name", ["size_pdf", "extinction_exponent", "size_sf", "averaged_pdf"])
def test_oracle(measure, name):
    inputs = {argument: (TYPICAL | {"p": 1.1})[argument] for argument in QUANTITIES[name].arguments}
    calls, rounds = (20, 12) if QUANTITIES[name].kind == "closed form" else (1, 3)
    function = getattr(oracle, name)
    assert all(measure(lambda: [function(**inputs) for _ in range(calls)], calls, rounds))


def test_finite_system(measure):
    system = measure(lambda: oracle.FiniteSystem(1, 10, 0.5, 1e-5), rounds=1)
    assert system.error.size_sf < 1e-4
