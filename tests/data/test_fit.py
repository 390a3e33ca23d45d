"""Maximum likelihood. Five standard errors are 2.55 half-widths of a 95% interval."""

import json
import math

import numpy as np
import pytest

import cascade_core as core
from cascade_verify import oracle
from cascade_verify.fit import Fit, fit_path, fit_sizes


def assert_near(fit, **truth):
    assert not fit.is_rejected
    assert fit.estimates.keys() == truth.keys()
    for name, (value, low, high) in fit.estimates.items():
        assert abs(value - truth[name]) < 1.3 * (high - low)


def test_p_alone_has_its_closed_form_and_the_interval_of_its_information():
    sizes = core.sample_sizes(5e4, 2, 0.3, 1.5, seed=1)
    value, low, high = fit_sizes(sizes, k=2, x0=1.5).estimates["p"]
    assert value == pytest.approx((1 - 1.5 / sizes.mean()) / 2, rel=1e-6)
    # The information in ln p is k·x0/(1 − kp) for each size; the interval is skewed by 1/√n.
    error = value * math.sqrt((1 - 2 * value) / 3 / sizes.size)
    assert (high - low) / 2 == pytest.approx(1.96 * error, rel=0.01)


def test_the_estimate_is_the_maximum_of_the_oracles_likelihood():
    sizes = core.sample_sizes(40, 3, 0.2, seed=1)
    best = fit_sizes(sizes).values

    def height(k, p):
        return sum(oracle.size_logpdf(z, k, p, digits=15) for z in sizes)

    for k, p in [(1.001, 1), (0.999, 1), (1, 1.001), (1, 0.999), (1.001, 0.999), (0.999, 1.001)]:
        assert height(best["k"] * k, best["p"] * p) < height(best["k"], best["p"])


@pytest.mark.parametrize(
    ("k", "p", "cap", "above", "style"),
    [
        (0.1, 7, math.inf, 0, "%r"),
        (0.1, 7, math.inf, 0, "%.4g"),
        (2, 0.6, 40, 0, "%r"),
        (1, 1.1, math.inf, 4, "%r"),
    ],
    ids=["sizes equal to x0", "rounded", "capped", "cut and endless"],
)
def test_awkward_samples(k, p, cap, above, style):
    sizes = np.array(
        [float(style % z) for z in core.sample_sizes(3e4, k, p, cap=cap, seed=1).tolist()]
    )
    assert_near(fit_sizes(sizes[sizes > above], cap=cap, above=above), k=k, p=p)


def test_finite_sizes_cannot_tell_p_from_its_dual():
    sizes = core.sample_sizes(1e5, 1, 1.5, seed=1)
    assert fit_sizes(sizes, k=1).dual_p is None
    fit = fit_sizes(sizes[np.isfinite(sizes)], k=1)
    assert fit.values["p"] < 1
    assert fit.dual_p == pytest.approx(1.5, rel=0.02)


def test_another_law_is_rejected():
    assert fit_sizes(1 + np.random.default_rng(1).lognormal(size=50_000)).is_rejected


def test_a_path_with_one_parameter_held():
    path = core.sample_driven(2e4, 0.2, 10, 1.5, 0.01, 3, seed=1)
    assert_near(fit_path(*path, 0.01, sigma=1.5), k=0.2, mu=10)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [([2, math.nan], "NaN"), ([2, 0.5], "below x0"), ([1.0, 1.0], "too little"), ([], "non-empty")],
)
def test_unusable_sizes_are_named(sizes, message):
    with pytest.raises(ValueError, match=message):
        fit_sizes(sizes)


def test_the_command_saves_its_estimates_and_a_page(cascade_here, tmp_path):
    np.save("z.npy", core.sample_sizes(2000, 1, 0.8, seed=1))
    cascade_here("fit sizes z.npy --json f.json --report f.html")
    text = (tmp_path / "f.json").read_text()
    assert json.loads(text)["estimates"]["k"].keys() == {"value", "low", "high"}
    assert Fit.from_json(text).to_json() == text
    assert "<img" in (tmp_path / "f.html").read_text()


def test_an_interval_spans_both_peaks_of_the_likelihood():
    # Without the small sizes, k = 0.13 and k = 1 explain this sample about equally well.
    sizes = core.sample_sizes(3e4, 1, 1.1, seed=1)
    _, low, high = fit_sizes(sizes[sizes > 4], above=4).estimates["k"]
    for k in (0.13, 1.0):
        assert not fit_sizes(sizes[sizes > 4], k=k, above=4).is_rejected
        assert low < k < high


def test_the_critical_p_is_not_offered_as_its_own_dual():
    sizes = core.sample_sizes(2e4, 1, 1, seed=1)
    assert fit_sizes(sizes, k=1).dual_p is None
