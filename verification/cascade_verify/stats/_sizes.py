"""Are these independent draws of min(Z, cap) at a fixed p?"""

import functools
import math
from fractions import Fraction

import numpy as np

from ..oracle import SizeTable
from ..results import Histogram
from ._evidence import Evidence
from ._independence import Prefix, assess_order, assess_ties
from ._transform import EDGE, refuse, uniform_sizes
from ._uniformity import Floats, assess_counts, cell_counts, cell_slopes

_STEP = 1e-4

_table = functools.lru_cache(maxsize=64)(SizeTable)


@functools.lru_cache(maxsize=64)
def size_slopes(k: float, p: float, x0: float, cap: float) -> dict[str, Floats]:
    """The directions in which a small bias in k or p would move the uniform values.

    A bias in x0 moves the edge of the support, which is far easier to see.
    """
    if cap <= x0 * (1 + EDGE):
        return {}
    excess = np.geomspace(EDGE * x0, min(cap - x0, 1e30), 20_000)
    cdf = _table(k, p, x0).cdf(excess)
    factors = (1 - _STEP, 1 + _STEP)
    by_k = [SizeTable(k * factor, p, x0).cdf(excess) for factor in factors]
    by_p = [SizeTable(k, p * factor, x0).cdf(excess) for factor in factors]
    return {
        "k": cell_slopes(cdf, by_k[0], by_k[1], _STEP),
        "p": cell_slopes(cdf, by_p[0], by_p[1], _STEP),
    }


class SizeTest:
    """Add samples in batches, then ask for the evidence. `rng` spreads the atoms."""

    def __init__(self, k: float, p: float, x0: float, cap: float, rng: np.random.Generator) -> None:
        self._k, self._p, self._x0, self._cap, self._rng = k, p, x0, cap, rng
        self._table = _table(k, p, x0)
        self._counts = cell_counts(np.empty(0))
        self._uniform, self._unrounded = Prefix(), Prefix()

    def add(self, sizes: Floats, radius: Floats | float = 0.0) -> None:
        """`radius` is how far each size may have been moved by rounding."""
        if Fraction(self._k) * Fraction(self._p) <= 1:
            refuse(np.isinf(sizes), "sizes", "no endless cascade, as kp ≤ 1", sizes)
        cap = np.array(self._cap)
        u = uniform_sizes(sizes, self._x0, cap, lambda d, _: self._table.cdf(d), self._rng, radius)
        self._counts += cell_counts(u)
        self._uniform.add(u)
        if not np.any(radius):
            self._unrounded.add(sizes)

    def evidence(self) -> Evidence:
        evidence = Evidence(int(self._counts.sum()))
        slopes = size_slopes(self._k, self._p, self._x0, self._cap)
        evidence.resolution = assess_counts(evidence, "sizes", self._counts, slopes)
        assess_order(evidence, "sizes", self._uniform.values)
        sizes = self._unrounded.values
        # Close to x0 the doubles themselves are too few to be distinct.
        distinct = sizes[(sizes > 1.001 * self._x0) & (sizes < self._cap * (1 - 1e-9))]
        if distinct.size:
            assess_ties(evidence, "sizes", distinct, distinct.size / sizes.size)
        evidence.histograms = self._histograms(self._uniform.values)
        return evidence

    def _histograms(self, u: Floats) -> list[Histogram]:
        if self._cap <= self._x0 * (1 + EDGE):
            return []
        grid = np.geomspace(EDGE * self._x0, min(self._cap - self._x0, 1e30), 4000)
        cdf = self._table.cdf(grid)
        rare = min(10 / u.size, 0.05)
        seen = grid[(cdf >= cdf[0] + rare) & (cdf <= cdf[-1] - rare)]
        if seen.size < 2:
            return []
        edges = np.geomspace(seen[0], seen[-1], min(41, 4 + int(math.sqrt(u.size))))
        levels = np.maximum.accumulate(self._table.cdf(edges))
        expected, observed = np.diff(levels), np.histogram(u, levels)[0] / u.size
        error = np.sqrt(expected * (1 - expected) / u.size)
        columns = [column.tolist() for column in (edges, observed, expected, error)]
        return [Histogram("Sizes", "z − x0", True, *columns)]
