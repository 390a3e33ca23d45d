"""Tests for a small bias in one parameter, from counts in cells."""

import math
from collections.abc import Mapping

import numpy as np
import scipy
from numpy.typing import NDArray

from .._support.numbers import Floats
from ..results.measured.statistics import Bias
from ._evidence import Evidence
from ._subject import CountedValues


def judge_biases(
    evidence: Evidence,
    subject: CountedValues,
    counts: NDArray[np.int64],
    shares: Floats,
    slopes: Mapping[str, Floats],
    slack: Floats,
) -> dict[str, float]:
    """Test for a bias in each parameter, and return the resolution of each test.

    A slope is how the cells' `shares` respond to a relative change in the parameter. `slack` is
    how much probability may rightly cross each boundary between cells.
    """
    n, resolution = int(counts.sum()), {}
    for parameter, slope in slopes.items():
        if (weights := score_weights(n, shares, slope)) is None:
            continue
        mean, response = float(weights @ counts) / n, float(weights @ slope)
        shift = float(np.sum(abs(np.diff(weights)) * slack))
        beyond_shift = math.copysign(max(abs(mean) - shift, 0.0), mean)
        bias = Bias(mean / response, 0.0, parameter, errors=abs(mean) * math.sqrt(n))
        p_value = _chernoff(n, shares, weights, beyond_shift)
        evidence.record(subject.finding(f"bias in {parameter}", bias, p_value, n))
        # The shift is spread over the six or so standard errors that make a bias detectable.
        resolution[parameter] = (1 / math.sqrt(n) + shift / 6) / abs(response)
    return resolution


def score_weights(n: int, shares: Floats, slope: Floats) -> Floats | None:
    """Give the score of each cell, clipped and standardised, or None if there is no effect."""
    # Cells too rare to be seen share one weight in each tail. At p_c the far tail responds so
    # steeply that it would otherwise promise a power that no sample of this size has.
    rare = min(25 / n, 0.25)
    first, last = np.searchsorted(np.cumsum(shares), [rare, 1 - rare])
    group = np.arange(shares.size).clip(first, last)
    weights = np.bincount(group, slope)[group] / (np.bincount(group, shares)[group] + 1e-300)
    if not np.abs(slope).max() > 1e-9 or first == last or not weights.any():
        return None
    weights = np.clip(weights / math.sqrt(weights**2 @ shares), -10, 10)
    weights -= weights @ shares
    return np.asarray(weights / math.sqrt(weights**2 @ shares))


def _chernoff(n: int, shares: Floats, weights: Floats, mean: float) -> float:
    """Give a two-sided p-value for the mean of n weights, valid for any n and in any tail."""
    reach = 600 / max(float(np.abs(weights).max()), 20.0)

    def exponent(tilt: float) -> float:
        return math.log(shares @ np.exp(tilt * weights)) - tilt * mean

    best = scipy.optimize.minimize_scalar(exponent, bounds=(-reach, reach), options={"xatol": 1e-9})
    return 2 * math.exp(n * min(best.fun, 0))
