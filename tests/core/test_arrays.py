"""The core on arrays: shared panels, masks, and the ends of the stated ranges."""

import itertools
import math

import numpy as np
import pytest

import cascade_core as core
from cascade_verify import oracle
from cascade_verify.oracle import vectors

LAWS = [(1, 0.9, 1), (0.1, 7, 1), (2, 0.5, 0.7), (1.5, 1.4, 0.6), (1e4, 5e-5, 10), (1e-5, 9e4, 1e3)]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("name", "sign"), [("size_cdf", 1), ("size_sf", -1), ("size_quantile", 1)])
def test_many_values_are_monotone_and_as_good_as_one(name, sign, law):
    function, rng = getattr(core, name), np.random.default_rng(1)
    if name == "size_quantile":
        tails = np.geomspace(1e-15, 0.5, 3000)
        variates = np.concatenate([tails, 1 - tails, rng.random(9000), [0, 1]])
    else:
        spread = law[2] * (1 + np.geomspace(1e-15, 1e15, 9000))
        variates = np.concatenate([core.sample_sizes(9000, *law, seed=1), spread, [-1, math.inf]])
    variates = rng.permutation(np.append(variates, [math.nan, -math.nan]))
    values = function(variates, *law)
    assert np.array_equal(np.isnan(values), np.isnan(variates))
    ordered = sign * values[np.argsort(variates)][:-2]
    assert np.all(ordered[1:] >= ordered[:-1])

    chosen = np.flatnonzero(~np.isnan(variates))[::60]
    x, many = variates[chosen], values[chosen]
    one = np.array([function(each, *law) for each in x])
    with np.errstate(all="ignore"):
        if name == "size_quantile":
            tail = np.minimum(x, 1 - x)
            allowed = 1e-12 * tail * np.maximum(1, -np.log(tail)) / core.size_pdf(
                one, *law
            ) + np.spacing(one)
        else:
            allowed = 1e-12 * one * np.maximum(1, -np.log(one)) + 3e-308
        # The scalar call uses under a tenth of the bound.
        assert np.all(
            (many == one)
            | (abs(many - one) <= 0.9 * allowed + np.spacing(one) / 2)
            | (one == 0) & (many < 3e-308)
        )


@pytest.mark.parametrize(
    "name", ["size_cdf", "size_sf", "size_quantile", "power_cdf", "averaged_sf"]
)
@pytest.mark.filterwarnings("ignore::cascade_core.NegativePowerWarning")
def test_a_stored_case_holds_in_the_midst_of_many_neighbours(name):
    cases = [case for case in vectors.load_cases() if case.function == name]
    # At the ends of its range, `averaged_sf` takes seconds.
    for case in [x for x in cases if name != "averaged_sf" or x.regime != "anywhere"][::9]:
        variate, *law = case.inputs.values()
        edge = 0.0 if name in ("size_quantile", "power_cdf") else case.inputs.get("x0", 1.0)
        neighbours = edge + (variate - edge) * np.linspace(0.7, 1.3, 400)
        many = np.append(variate, neighbours.clip(0, 1) if name == "size_quantile" else neighbours)
        assert case.passes(getattr(core, name)(many, *law)[0], "strict")


@pytest.mark.parametrize(
    "law",
    [
        (1e6, 5e-7, 1),
        (1e-6, 1e6, 1e-6),
        (0.0705310681370941, 14.17814909672199, 1262.6128),
        (2, 3, 9),
    ],
)
def test_one_array_spans_both_far_tails(law):
    mass = core.extinction_probability(*law)
    sizes = core.size_quantile(mass * np.array([1e-250, 1e-30, 0.15, 0.85, 1 - 1e-12]), *law)
    sizes = np.unique(np.append(sizes, law[2] + (sizes[-1] - law[2]) * np.array([1.02, 8])))
    for name in ("size_cdf", "size_sf"):
        for z, got in zip(sizes, getattr(core, name)(sizes, *law), strict=True):
            if (exact := float(getattr(oracle, name)(z, *law, digits=16))) > 1e-300:
                assert abs(got / exact - 1) < 1e-12 * max(1, -math.log(exact))


@pytest.mark.parametrize(("name", "sign"), [("power_cdf", 1), ("averaged_sf", -1)])
def test_the_large_systems_tails_are_monotone_between_adjacent_doubles(name, sign):
    start = {"power_cdf": 0.9, "averaged_sf": 1 - 1e-14}[name]
    variates = [-math.inf, *(start + 2.0**-53 * np.arange(500)), 3, 1e9, math.inf]
    values = getattr(core, name)(variates, 1, 10, 0.5)
    assert np.all(sign * np.diff(values) >= 0)
    assert sorted(values[[0, -1]]) == pytest.approx([0, 1], abs=1e-12)


@pytest.mark.parametrize("name", ["size_pdf", "size_cdf", "size_logpdf"])
def test_masks_are_kept_and_what_is_under_them_is_ignored(name):
    function = getattr(core, name)
    z, k = (
        np.ma.masked_array([2, 1e200, 3, 4], [0, 1, 0, 0]),
        np.ma.masked_array([1, 1, 1, -5], [0, 0, 0, 1]),
    )
    assert function(z, k, 0.5).tolist() == [function(2, 1, 0.5), None, function(3, 1, 0.5), None]
    assert function(z, 1, 0.5).mask.tolist() == [False, True, False, False]
    assert function(np.ma.masked, 1, 0.5) is np.ma.masked
    with pytest.raises(ValueError, match="k must be a real number"):
        core.sample_sizes(3, np.ma.masked, 0.5)


def test_long_arrays_of_parameters_are_taken_in_pieces_without_a_seam():
    k = np.linspace(0.5, 2, 2100).reshape(7, 300).T
    assert core.size_sf(3, k, 0.4).ravel().tolist() == [
        core.size_sf(3, each, 0.4) for each in k.ravel()
    ]


def assert_strict(name, **inputs):
    value, got = getattr(oracle, name)(**inputs), getattr(core, name)(**inputs)
    if 1e-300 < value < 1e300:
        assert abs(got / value - 1) < 1e-14 * max(1, abs(math.log(value)))


@pytest.mark.parametrize("p", [1e-30, 1e-20, 1e-9, 1e20])
def test_the_asymptote_at_the_edge_for_any_p(p):
    assert_strict("size_pdf_asymptote", z=0.7, k=1.0, p=p, x0=0.7)


@pytest.mark.parametrize(
    ("k", "alpha"), list(itertools.product([1e-6, 1e-2, 1e4], [1e-3, 1, 300, 9e4]))
)
def test_the_amplitude_where_its_power_is_near_one(k, alpha):
    sigma = math.sqrt(2 / (k * alpha))
    mu = max(k * sigma / math.sqrt(2 * math.e) * (1 + 1 / (1 + alpha)), 1e-6)
    assert_strict("tail_amplitude", k=k, mu=mu, sigma=sigma)
    assert_strict("crossover_size", k=k, mu=mu, sigma=sigma)
