"""Are these independent draws of min(Z, cap) at a fixed p?"""

import functools
import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._numbers import Floats
from ..catalogue import Inputs
from ..oracle import SizeTable
from ..results import Histogram
from ._evidence import Evidence
from ._independence import Prefix, assess_order, assess_ties
from ._transform import DOUBLE, SINGLE, refuse, refuse_impossible_sizes, uniform_sizes
from ._uniformity import assess_cdf, assess_counts, binomial_p_value, cell_counts, cell_slopes

_STEP = 1e-4

size_table = functools.lru_cache(maxsize=64)(SizeTable)


def refuse_endless(sizes: Floats, k: float, p: float) -> None:
    if Fraction(k) * Fraction(p) <= 1:
        refuse(np.isinf(sizes), "sizes", "no endless cascade, as kp ≤ 1", sizes)


def _mass_above(table: SizeTable, excess: float) -> float:
    return float(table.sf(np.array([excess]))[0]) if excess > 0 else 1.0


def _cdf_above(table: SizeTable, excess: Floats, cut: float) -> Floats:
    """The cdf, given that the excess is above the cut."""
    if cut <= 0:
        return table.cdf(excess)
    return np.asarray(np.maximum(1 - table.sf(excess) / _mass_above(table, cut), 0.0))


def bin_shares(law: Inputs, low: Floats, high: Floats) -> Floats:
    """P(low ≤ min(Z, cap) < high). A last bin that ends at the cap holds the cap too."""
    table, x0, cap = size_table(law["k"], law["p"], law["x0"]), law["x0"], law["cap"]

    def at_least(size: Floats) -> Floats:
        beyond = table.sf(np.clip(size - x0, 1e-300, 1e300))
        return np.where(size > cap, 0.0, np.where(size <= x0, 1.0, beyond))

    above = at_least(high)
    above[-1] *= high[-1] < cap
    return np.asarray(np.maximum(at_least(low) - above, 0.0))


@functools.lru_cache(maxsize=64)
def size_slopes(k: float, p: float, x0: float, cap: float, above: float = 0.0) -> dict[str, Floats]:
    """The directions in which a small bias in k or p would move the uniform values.

    A bias in x0 moves the edge of the support, which is far easier to see.
    """
    least = max(DOUBLE.edge_at(x0), above - x0)
    if cap - x0 <= least:
        return {}
    excess = np.geomspace(least, min(cap - x0, 1e30), 20_000)

    def cdf(k: float, p: float) -> Floats:
        return _cdf_above(size_table(k, p, x0), excess, above - x0)

    down, up = 1 - _STEP, 1 + _STEP
    return {
        "k": cell_slopes(cdf(k, p), cdf(k * down, p), cdf(k * up, p), _STEP),
        "p": cell_slopes(cdf(k, p), cdf(k, p * down), cdf(k, p * up), _STEP),
    }


class SizeTest:
    """Add samples in batches, then ask for the evidence. `rng` spreads the atoms.

    `above` says that only larger sizes were kept; unless `ordered`, their order is not judged.
    """

    def __init__(
        self,
        k: float,
        p: float,
        x0: float,
        cap: float,
        rng: np.random.Generator,
        *,
        single: bool = False,
        above: float = 0.0,
        ordered: bool = True,
    ) -> None:
        self._k, self._p, self._x0, self._cap, self._rng = k, p, x0, cap, rng
        self._precision, self._above, self._ordered = SINGLE if single else DOUBLE, above, ordered
        self._table = size_table(k, p, x0)
        self._kept = _mass_above(self._table, above - x0)
        if self._kept < 1e-9 or above >= cap > 0:
            raise ValueError(f"under 1e-9 of this law lies above {above:g}: too little to judge")
        # The share of the uniform values that stands for sizes short of the cap.
        self._ending = float(self._cdf(np.array([cap - x0]))[0]) if cap > x0 else 0.0
        self._counts, self._ended_counts = cell_counts(np.empty(0)), cell_counts(np.empty(0))
        self._uniform, self._unrounded = Prefix(), Prefix()

    def _cdf(self, excess: Floats, _: object = None) -> Floats:
        return _cdf_above(self._table, excess, self._above - self._x0)

    def add(self, sizes: Floats, radius: Floats | float = 0.0) -> None:
        """`radius` is how far each size may have been moved by rounding."""
        refuse_endless(sizes, self._k, self._p)
        refuse_impossible_sizes(sizes, self._x0, self._cap, self._precision, radius)
        refuse(sizes + radius < self._above, "sizes", f"none below {self._above:g}", sizes)
        cap = np.array(self._cap)
        u = uniform_sizes(sizes, self._x0, cap, self._cdf, self._rng, self._precision, radius)
        self._counts += cell_counts(u)
        if self._has_an_atom:
            self._ended_counts += cell_counts(u[u < self._ending] / self._ending)
        self._uniform.add(u)
        if self._precision is DOUBLE and not np.any(radius):
            self._unrounded.add(sizes)

    @property
    def _has_an_atom(self) -> bool:
        """A lighter one drowns nothing, and is within the table's error of none."""
        return 1e-4 < self._ending < 1 - 1e-5

    def evidence(self) -> Evidence:
        evidence = Evidence(n := int(self._counts.sum()))
        slopes = size_slopes(self._k, self._p, self._x0, self._cap, self._above)
        evidence.resolution = assess_counts(evidence, "sizes", self._counts, slopes)
        if self._has_an_atom:
            self._assess_the_atom(evidence, n)
        if self._ordered:
            assess_order(evidence, "sizes", self._uniform.values)
        sizes = self._unrounded.values
        # Close to x0 the doubles themselves are too few to be distinct.
        distinct = sizes[(sizes > 1.001 * self._x0) & (sizes < self._cap * (1 - 1e-9))]
        if distinct.size:
            share = self._kept * distinct.size / sizes.size
            assess_ties(evidence, "sizes", distinct, share)
        evidence.histograms = self.histograms()
        return evidence

    def cells(self) -> tuple[NDArray[np.int64], dict[str, Floats]]:
        """The counts of the uniform values, and how each cell responds to each parameter."""
        return self._counts, size_slopes(self._k, self._p, self._x0, self._cap, self._above)

    def _assess_the_atom(self, evidence: Evidence, n: int) -> None:
        """Spread over its share of (0, 1), the atom would hide a fault in the tail beside it."""
        in_atom, share = n - int(self._ended_counts.sum()), 1 - self._ending
        where = "endless" if self._cap == math.inf else "at the cap"
        finding = f"{in_atom} of {n} are {where}, where {n * share:.1f} should be"
        evidence.add(f"sizes {where}", float(binomial_p_value(in_atom, n, share)), finding)
        if in_atom < n:
            assess_cdf(evidence, f"sizes not {where}: cdf", self._ended_counts)

    def histograms(self) -> list[Histogram]:
        edge, u = self._precision.edge_at(self._x0), self._uniform.values
        if self._cap <= self._x0 + edge:
            return []
        grid = np.geomspace(edge, min(self._cap - self._x0, 1e30), 4000)
        cdf = self._cdf(grid)
        rare = min(10 / u.size, 0.05)
        seen = grid[(cdf >= cdf[0] + rare) & (cdf <= cdf[-1] - rare)]
        if seen.size < 2:
            return []
        edges = np.geomspace(seen[0], seen[-1], min(41, 4 + int(math.sqrt(u.size))))
        levels = np.maximum.accumulate(self._cdf(edges))
        expected, observed = np.diff(levels), np.histogram(u, levels)[0] / u.size
        error = np.sqrt(expected * (1 - expected) / u.size)
        columns = [column.tolist() for column in (edges, observed, expected, error)]
        return [Histogram("Sizes", "z − x0", True, *columns)]
