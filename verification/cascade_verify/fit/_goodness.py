"""Does the fitted model fit? A chi-square test that allows for the fitting.

Fitting moves the expected counts toward the observed ones, along one direction for each
parameter. Taking those directions out leaves a statistic that is chi-square, with that many
degrees of freedom fewer, however the estimates were found (Dzhaparidze and Nikulin's test).
"""

import itertools
from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._numbers import Floats

_LEAST_EXPECTED, _MOST_CELLS = 50, 40


def chi_square(counts: ArrayLike, shares: Floats, responses: Sequence[Floats]) -> tuple[float, int]:
    """The statistic and its degrees of freedom, over cells merged until each is well filled."""
    n = float(np.sum(counts))
    starts = _merged(shares, _LEAST_EXPECTED / max(n, 1))
    seen, expected = np.add.reduceat(counts, starts), n * np.add.reduceat(shares, starts)
    if (freedom := starts.size - 1 - len(responses)) < 1:
        return 0.0, 0
    residuals = (seen - expected) / np.sqrt(expected)
    if responses:
        directions = np.column_stack(
            [np.add.reduceat(x, starts) / np.sqrt(expected) for x in responses]
        )
        residuals -= directions @ np.linalg.lstsq(directions, residuals)[0]
    return float(residuals @ residuals), freedom


def _merged(shares: Floats, least: float) -> np.ndarray:
    """Where each merged cell starts. They are smaller in the tails, where a power law misfits."""
    starts, before = [0], 0.0
    for index, so_far in enumerate(itertools.accumulate(shares.tolist()), start=1):
        wanted = max(least, min(1 / _MOST_CELLS, before, 1 - so_far))
        if so_far - before >= wanted and 1 - so_far >= least:
            starts.append(index)
            before = so_far
    return np.array(starts)


def p_value_of(*parts: tuple[float, int]) -> float | None:
    statistic, freedom = (sum(each) for each in zip(*parts, strict=True))
    return float(scipy.special.chdtrc(freedom, statistic)) if freedom else None
