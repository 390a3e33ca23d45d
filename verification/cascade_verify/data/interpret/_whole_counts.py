"""Recovering counts from fractions or densities, by the fact that counts are whole numbers.

A plotted value is count/M for some M that the file leaves out. We look for the least M that makes
every value a whole number, within the digits that were saved. The true M does so too, and so the
least is never too large: if it is not the true one, the test is only blunter than it could be.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..._support.numbers import Floats

# The smallest value is tried as each count up to the last of these, a block at a time.
_BLOCKS = (1, 3, 30, 10**3, 10**4, 10**5, 10**6, 2 * 10**6, 3 * 10**6, 4 * 10**6)
_MOST_RANGES = 3 * 10**6
# A multiplier is believed if the chance that one so small would fit by accident is below this.
_ACCIDENT = 1e-3
# So many of the smallest values narrow the search. The others only confirm its result.
_MOST_VALUES = 200


class Multiplier(NamedTuple):
    """This is the range of M that fits every value."""

    low: float
    high: float
    # Whether the digits are too many for it to fit by accident.
    is_determined: bool = True

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


def least_multiplier(values: Floats, radius: Floats) -> Multiplier | None:
    """Give the least multiplier that fits, or None if none does within the search."""
    lows, highs = _distinct_ranges(values, radius)
    if lows.size < 2:
        return None
    for first, stop in itertools.pairwise(_BLOCKS):
        smallest = np.arange(first, stop, dtype=float)
        low, high = smallest / highs[0], smallest / lows[0]
        for least, most in zip(lows[1:_MOST_VALUES], highs[1:_MOST_VALUES], strict=True):
            low, high = _narrowed(low, high, least, most)
        if low.size:
            if np.any(np.ceil(low[0] * (values - radius)) > high[0] * (values + radius)):
                return None
            # Each count of the largest value up to this one was a chance for every other to fit.
            accident = low[0] * highs[-1] * np.prod(np.minimum(low[0] * (highs - lows)[:-1], 1))
            return Multiplier(low[0], high[0], bool(accident < _ACCIDENT))
    return None


def _distinct_ranges(values: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """Equal counts are one piece of evidence, and a value that may be 0 is none."""
    order = np.argsort(values)
    values, radius = values[order], radius[order]
    is_new = np.diff(values, prepend=0) > 1.9 * radius
    return (values - radius)[is_new], (values + radius)[is_new]


def _narrowed(low: Floats, high: Floats, least: float, most: float) -> tuple[Floats, Floats]:
    """Keep the parts of these ranges of M in which a value from `least` to `most` is whole."""
    fewest, greatest = np.ceil(low * least), np.floor(high * most)
    # Each count gives a range of its own, unless the value is so vague that those would overlap.
    parts = greatest - fewest + 1
    is_split = (low * (most - least) < 1) & (np.cumsum(parts) < _MOST_RANGES)
    parts = np.where(is_split, parts, np.minimum(parts, 1)).astype(np.int64)
    source = np.repeat(np.arange(low.size), parts)
    first = fewest[source] + np.arange(source.size) - (np.cumsum(parts) - parts)[source]
    last = np.where(is_split[source], first, greatest[source])
    return np.maximum(low[source], first / most), np.minimum(high[source], last / least)
