"""Tests that values are independent of each other."""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from .._numbers import Floats
from ._evidence import Evidence, ImpossibleSampleError
from ._uniformity import LEAST_EXPECTED, chi_square

_SIDE = 8


class Prefix:
    """The start of a stream that arrives in batches, in bounded memory."""

    _LONGEST = 1 << 20

    def __init__(self) -> None:
        self.values: Floats = np.empty(0)

    def add(self, values: Floats) -> None:
        self.values = np.append(self.values, values[: self._LONGEST - self.values.size])


def pair_counts(first: Floats, second: Floats) -> NDArray[np.int64]:
    """Pairs of uniform values, in a square table."""
    rows, columns = (np.minimum(u * _SIDE, _SIDE - 1).astype(np.int64) for u in (first, second))
    return np.bincount(rows * _SIDE + columns, minlength=_SIDE**2)


def assess_pairs(evidence: Evidence, test: str, counts: NDArray[np.int64]) -> None:
    if counts.sum() >= LEAST_EXPECTED * counts.size:
        chi_square(evidence, test, counts)


def assess_order(evidence: Evidence, name: str, u: Floats) -> None:
    assess_pairs(evidence, f"{name}: neighbours", pair_counts(u[:-1:2], u[1::2]))
    assess_lags(evidence, name, u)


def uniform_ranks(values: Floats, rng: np.random.Generator) -> Floats:
    """Uniform values in the same order, whatever the law. Ties are broken at random."""
    shuffled = rng.permutation(values.size)
    u = np.empty(values.size)
    u[shuffled[np.argsort(values[shuffled], kind="stable")]] = np.arange(values.size) + 0.5
    return u / values.size


def refuse_echoes(name: str, values: Floats) -> None:
    """A run of six values that comes twice, as when threads or chunks share a seed.

    Chance cannot explain one, if the values have at least 20 bits each. A run that looks like an
    atom's, or like whole numbers, is left to the tests of the law.
    """
    run, bits = 6, np.ascontiguousarray(values, float).view(np.uint64)
    if values.size < 2 * run:
        return
    keys = bits[: bits.size - run + 1].copy()
    for offset in range(1, run):
        keys ^= keys >> np.uint64(29)
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys += bits[offset : offset + keys.size]
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if repeated.size:
        first, second = np.flatnonzero(keys == repeated[0])[:2]
        stretch = values[first : first + run]
        is_varied = np.unique(stretch).size == run and np.any(stretch != np.rint(stretch))
        if is_varied and np.array_equal(stretch, values[second : second + run]):
            got = (
                f"a run of values comes again {second - first} places later; "
                f"{repeated.size} of {values.size} are such copies"
            )
            raise ImpossibleSampleError(f"{name}: echoes", "no stretch that comes twice", got)


def assess_lags(evidence: Evidence, name: str, u: Floats) -> None:
    """The correlation at every lag, which exposes a stream that repeats."""
    if u.size < 2000:
        return
    length = scipy.fft.next_fast_len(u.size * 3 // 2 + 1, real=True)
    spectrum = np.abs(scipy.fft.rfft((u - 0.5) * math.sqrt(12), length)) ** 2
    lags = np.arange(1, u.size // 2 + 1)
    scores = scipy.fft.irfft(spectrum, length)[lags] / np.sqrt(u.size - lags)
    worst = int(np.abs(scores).argmax())
    correlation = scores[worst] / math.sqrt(u.size - lags[worst])
    finding = f"values {lags[worst]} apart have correlation {correlation:.3g}"
    p_value = 2 * scipy.special.ndtr(-abs(scores[worst])) * lags.size
    evidence.add(f"{name}: independence", p_value, finding)


def assess_ties(evidence: Evidence, name: str, values: Floats, share: float) -> None:
    """Exact repeats among continuous values, allowing for a generator of only 31 bits.

    `share` is the part of the law that these values come from.
    """
    distinct, copies = np.unique(values, return_counts=True)
    ties, commonest = values.size - distinct.size, int(copies.argmax())
    twins_of_each = values.size * 2.0**-31 / share
    many = scipy.stats.poisson.sf(ties - 1, values.size * twins_of_each / 2)
    # A hidden limit on the size shows as a few copies of one value.
    piled = values.size * scipy.stats.poisson.sf(copies[commonest] - 2, twins_of_each)
    finding = (
        f"{ties} of {values.size} values repeat an earlier one exactly; "
        f"{distinct[commonest]:.17g} comes {copies[commonest]} times"
    )
    evidence.add(f"{name}: repeats", 2 * min(many, piled), finding)
