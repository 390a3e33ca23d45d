"""Tests that a stream is uniform on (0, 1), as any sample is after passing through its own cdf."""

import math
from collections.abc import Mapping

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .._numbers import Floats
from ._evidence import Evidence
from ._scores import assess_biases

_CELLS = 128
_TAIL = 2.0 ** np.arange(-26, -7)
EDGES = np.concatenate([[0], _TAIL, np.arange(1, _CELLS) / _CELLS, 1 - _TAIL[::-1], [1]])
WIDTHS = np.diff(EDGES)
# With this many expected in each cell, the chi-square law holds well into its tail.
LEAST_EXPECTED = 100


def cell_counts(u: Floats) -> NDArray[np.int64]:
    cell = (u * _CELLS).astype(np.int64)
    outer = (cell == 0) | (cell >= _CELLS - 1)
    cell += _TAIL.size
    cell[outer] = np.searchsorted(EDGES[1:-1], u[outer], side="right")
    return np.bincount(cell, minlength=WIDTHS.size)


def cell_slopes(cdf: Floats, lowered: Floats, raised: Floats, step: float) -> Floats:
    """How each cell's probability responds to a relative change in a parameter.

    The arguments are the cdf along a grid, as it should be and with the parameter moved by ∓step.
    """
    known = np.concatenate([[0], np.maximum.accumulate(cdf), [1]])
    change = np.concatenate([[0], (raised - lowered) / (2 * step), [0]])
    return np.asarray(np.diff(np.interp(EDGES, known, change)))


def binomial_p_value(count: ArrayLike, n: int, probability: ArrayLike) -> Floats:
    """Exact and two-sided."""
    at_most = scipy.stats.binom.cdf(count, n, probability)
    at_least = scipy.stats.binom.sf(np.asarray(count) - 1, n, probability)
    return np.asarray(np.minimum(1, 2 * np.minimum(at_most, at_least)))


def chi_square(evidence: Evidence, test: str, counts: NDArray[np.int64]) -> None:
    """Counts in equally likely cells. A tenth of the level is spent on too good a fit."""
    statistic = float(np.square(counts - counts.mean()).sum() / counts.mean())
    finding = f"chi-square {statistic:.0f} on {counts.size - 1} degrees of freedom"
    too_far = scipy.special.chdtrc(counts.size - 1, statistic)
    # Stratified or quasi-random draws fit too well. Among few cells a perfect fit is common.
    too_close = scipy.special.chdtr(counts.size - 1, statistic) if counts.size >= 32 else 1.0
    evidence.add(test, min(too_far / 0.9, too_close / 0.1), finding)


def equal_cells(counts: NDArray[np.int64], cells: int) -> NDArray[np.int64]:
    return np.add.reduceat(counts, np.searchsorted(EDGES, np.arange(cells) / cells))


def uniformity(name: str, u: Floats) -> Evidence:
    evidence = Evidence(u.size)
    assess_counts(evidence, name, cell_counts(u), {})
    return evidence


def assess_cdf(evidence: Evidence, test: str, counts: NDArray[np.int64]) -> None:
    n = int(counts.sum())
    levels = np.isin(EDGES[1:], np.concatenate([_TAIL, np.arange(1, 16) / 16, 1 - _TAIL]))
    below, shares = np.cumsum(counts)[levels], EDGES[1:][levels]
    p_values = binomial_p_value(below, n, shares)
    # A part of a sample is noisier than the whole, which is scaled away.
    evidence.note_misfit(np.abs(below / n - shares).max() * math.sqrt(n / max(evidence.samples, n)))
    worst = int(p_values.argmin())
    finding = (
        f"{below[worst]} of {n} lie below the {shares[worst]:.9g} quantile, "
        f"where {n * shares[worst]:.1f} should"
    )
    evidence.add(test, p_values[worst] * p_values.size, finding)


def assess_counts(
    evidence: Evidence, name: str, counts: NDArray[np.int64], slopes: Mapping[str, Floats]
) -> dict[str, float]:
    """Test the cdf, the shape, and for a bias in each parameter; return each one's resolution."""
    assess_cdf(evidence, f"{name}: cdf", counts)
    if (n := int(counts.sum())) >= 2 * LEAST_EXPECTED:
        cells = min(_CELLS, 2 ** int(math.log2(n / LEAST_EXPECTED)))
        chi_square(evidence, f"{name}: shape", equal_cells(counts, cells))
    return assess_biases(evidence, name, counts, WIDTHS, slopes)
