"""The generator and the tables behind the samplers, checked without sampling."""

import math

import numba
import numpy as np
import pytest
from mpmath import mp

from cascade_core import _arithmetic
from cascade_core._sampling import dynamics, large_k
from cascade_core._sampling import random as _random
from cascade_core._sampling import table as _table
from cascade_verify import oracle, testing


def test_every_lane_is_numpys_sfc64_bit_for_bit():
    supply, fill_words = (
        _random.new_supply(np.random.default_rng(5)),
        numba.njit(_random.fill_words),
    )
    start, blocks = supply["state"].reshape(4, -1).copy(), np.empty((4, _random.BLOCK), np.uint64)
    for block in blocks:
        fill_words(supply[0])
        block[:] = supply["words"][0]
    for lane, ours in enumerate(blocks.reshape(-1, _random.LANES).T):
        theirs = np.random.SFC64()
        theirs.state = theirs.state | {"state": {"state": start[:, lane].copy()}}
        assert (theirs.random_raw(ours.size) == ours).all()


def test_uniforms_stay_inside_the_interval():
    uniform = numba.njit(_random.uniform)
    assert uniform(np.uint64(0)) == 2.0**-53
    assert uniform(np.uint64(2**64 - 1)) == 1 - 2.0**-53


@pytest.mark.parametrize(
    ("ours", "exact", "points"),
    [
        (
            _arithmetic.fast_log,
            mp.log,
            [*np.geomspace(1e-300, 1e300, 999), *np.linspace(0.5, 2, 999)],
        ),
        (_arithmetic.fast_exp, mp.exp, [*np.linspace(-700, 700, 999), *np.linspace(-1, 1, 999)]),
    ],
)
def test_vectorisable_functions_are_within_two_ulp(ours, exact, points):
    ours = numba.njit(ours)
    with mp.workdps(30):
        assert max(abs(ours(x) - exact(x)) / math.ulp(ours(x)) for x in points) < 2


@numba.njit
def look_up(table, supply):
    _table.fill_excesses(table, supply[0])
    return supply[0].excesses[0]


@pytest.mark.parametrize(
    "law",
    [
        (0.1, 10, 1),
        (1, 1, 1),
        (1.5, 1 / 1.5, 1),
        (100, 0.01, 1 / 16),
        (0.01, 30, 0.1),
        (100, 0.009, 10),
        (1e6, 1e-6, 1),
    ],
)
def test_table_matches_the_oracle_in_both_tails(law):
    k, p, x0 = map(float, law)
    table, rng = _table.quantile_table(k, p, x0), np.random.default_rng(0)
    supply = _random.new_supply(rng)
    tails = [*rng.uniform(0.02, 0.5, 4), 0.4999999, 1e-3, 3e-9, 1e-18]
    for side, probability in enumerate([oracle.size_cdf, oracle.size_sf]):
        for tail in tails:
            numerator = int(tail * 2**64) | 1
            word = numerator << 1 | side
            # The bit that picks the side is the word's lowest; the rest are the tail probability.
            supply["words"] = word
            excess = look_up(table, supply)
            if excess < 1e-300:
                # It rounds to x0, which is right if the true quantile is as small.
                excess = 1e-300
                bound = probability(mp.fadd(x0, excess, exact=True), k, p, x0, digits=8)
                assert bound <= tail if side else bound >= tail
                continue
            exact = probability(mp.fadd(x0, excess, exact=True), k, p, x0, digits=15)
            # p = 1/k may round to just above p_c, and the table holds the finite cascades.
            exact -= side * oracle.survival_probability(k, p, x0)
            # 1e-12 in probability, and ten digits of the tail itself however small.
            assert abs(exact - numerator / 2**64) <= min(1e-12, 1e-10 * exact)


@numba.njit
def least_accepted_exponential(d, k, m, rate):
    low, high = -1.0, 1e9
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (low, middle) if large_k.is_accepted(d, middle, k, m, rate) else (middle, high)
    return high


@pytest.mark.parametrize("k", [4.0, 128.0, 2.0**19, 3.0])
@pytest.mark.parametrize("m", [3 / 64, 3 / 8, 63 / 64])
def test_the_inverse_gaussian_times_its_acceptance_is_the_size_law(k, m):
    """A size z is accepted with probability exp(−threshold), so no threshold may be negative."""
    s, rate = 1 - m, float(oracle.cutoff_rate(k, m / k))
    sizes = 1 + m / s * np.exp(np.linspace(-6, 6, 49) / math.sqrt(1 + k * s))
    thresholds = np.array([least_accepted_exponential(1 / z - s, k, m, rate) for z in sizes])
    log_proposal = -1.5 * np.log(sizes) - rate * (sizes - 1 / s) ** 2 / sizes
    log_law = [float(oracle.size_logpdf(z, k, m / k)) for z in sizes]
    assert thresholds.min() >= 0
    # Terms of size k cancel in the threshold, and each has a few roundings.
    assert np.ptp(log_proposal - thresholds - log_law) < 1e-13 * k


@numba.njit
def sizes_at_one_power(p, model, table, supply, rng):
    return np.array([dynamics._any_size(p, model, table, supply[0], rng) for _ in range(50_000)])


@pytest.mark.parametrize(
    ("k", "kp"), [(3, 0.3), (100, 0.04), (100, 0.5), (1e6, 1 - 4e-6), (100, 1.004), (0.05, 30)]
)
def test_each_way_of_drawing_a_driven_cascade_gives_the_size_law(k, kp):
    model, rng = dynamics.new_model(float(k), 10.0, 1.0, 1e-15), np.random.default_rng(1)
    table, supply = _table.quantile_table(model.k, 1 / k, 1.0), _random.new_supply(rng)
    sizes = sizes_at_one_power(kp / k, model, table, supply, rng)
    testing.assert_passed(testing.check_sizes(sizes, k=k, p=kp / k))
