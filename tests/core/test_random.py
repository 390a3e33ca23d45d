"""The generator and the tables behind the samplers, checked without sampling."""

import math

import numba
import numpy as np
import pytest
from mpmath import mp

from cascade_core import _arithmetic
from cascade_core._sampling import random as _random
from cascade_core._sampling import table as _table
from cascade_verify import oracle


def test_every_lane_is_numpys_sfc64_bit_for_bit():
    lanes = _random.seeded_lanes(np.random.default_rng(5))
    start, blocks = lanes.copy(), np.empty((4, _random.BLOCK), np.uint64)
    for block in blocks:
        _random.fill_words(lanes, block)
    for lane, ours in enumerate(blocks.reshape(-1, _random.LANES).T):
        theirs = np.random.SFC64()
        theirs.state = theirs.state | {"state": {"state": start[:, lane].copy()}}
        assert (theirs.random_raw(ours.size) == ours).all()


def test_uniforms_stay_inside_the_interval():
    assert _random.uniform(np.uint64(0)) == 2.0**-53
    assert _random.uniform(np.uint64(2**64 - 1)) == 1 - 2.0**-53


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
    with mp.workdps(30):
        assert max(abs(ours(x) - exact(x)) / math.ulp(ours(x)) for x in points) < 2


@numba.njit
def look_up(table, word):
    excesses = np.empty(_random.BLOCK)
    _table.fill_excesses(table, np.full(_random.BLOCK, word), excesses)
    return excesses[0]


@pytest.mark.parametrize(
    "law",
    [
        (0.1, 10, 1),
        (1, 1, 1),
        (1.5, 1 / 1.5, 1),
        (100, 0.01, 1 / 16),
        (0.01, 30, 0.1),
        (100, 0.009, 10),
    ],
)
def test_table_matches_the_oracle_in_both_tails(law):
    k, p, x0 = map(float, law)
    table, rng = _table.quantile_table(k, p, x0), np.random.default_rng(0)
    tails = [*rng.uniform(0.02, 0.5, 4), 0.4999999, 1e-3, 3e-9, 1e-18]
    for side, probability in enumerate([oracle.size_cdf, oracle.size_sf]):
        for tail in tails:
            numerator = int(tail * 2**64) | 1
            word = numerator << 1 | side
            # The bit that picks the side is the word's lowest; the rest are the tail probability.
            excess = look_up(table, np.uint64(word))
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
