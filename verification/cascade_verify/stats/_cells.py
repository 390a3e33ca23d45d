"""The size law by counts in cells: quick to set up, and fair to correct code at any parameters.

At the ends of the ranges, correct samplers differ visibly: one stops at a generation of 1e-9,
another adds in a different order. So each boundary between cells has a slack, the probability
that such choices could carry across it, and only a misfit beyond the slack counts.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._numbers import Floats, brief
from ..catalogue import Inputs
from ..oracle import SizeTable
from ._evidence import Evidence
from ._runs import assess_runs, short_runs
from ._scores import assess_biases
from ._sizes import refuse_endless, size_table
from ._transform import DOUBLE, SINGLE, refuse_impossible_sizes

Counts = NDArray[np.int64]

# A generation below this, or below this share of the size, may be taken for none. It begets a
# cascade that matters with a chance of about k times its size.
_NEGLIGIBLE = 2e-9
_SINGLE_ROUNDING = 1e-5
# The table's error, absolute and relative.
_TABLE_ERROR = 2e-8, 1e-6
_IN_EACH_CELL, _MOST_CELLS = 400, 512


class CellTest:
    """For about `n` sizes. The last cell is the atom: sizes at the cap, or endless."""

    def __init__(self, law: Inputs, n: int, single: bool = False) -> None:
        self._law, self._precision = law, SINGLE if single else DOUBLE
        k, p, x0 = law["k"], law["p"], law["x0"]
        table = size_table(k, p, x0)
        self._edges = self._choose_edges(table, n)
        self._cdf = np.maximum.accumulate(table.cdf(self._edges))
        moved = _NEGLIGIBLE + (_SINGLE_ROUNDING if single else _NEGLIGIBLE) * (x0 + self._edges)
        low = np.where(self._edges > moved, table.cdf(abs(self._edges - moved) + 1e-300), 0.0)
        relative = 2 * _NEGLIGIBLE * k + _TABLE_ERROR[1]
        self._slack = table.cdf(self._edges + moved) - low + _TABLE_ERROR[0]
        self._slack += relative * np.minimum(self._cdf, 1 - self._cdf)
        self.counts: Counts = np.zeros(self._edges.size + 1, np.int64)

    def _choose_edges(self, table: SizeTable, n: int) -> Floats:
        """Equally likely cells, and in each tail ever rarer ones, down to one that is seldom
        hit."""
        x0, cap = self._law["x0"], min(self._law["cap"], 1e300)
        ends = np.array([self._precision.edge * x0, cap * (1 - self._precision.slight) - x0])
        if ends[1] <= ends[0]:
            return np.empty(0)
        first, last = table.cdf(ends)
        expected = n * max(last - first, 0.0)
        cells = int(np.clip(expected / _IN_EACH_CELL, 4, _MOST_CELLS))
        tail = 0.5 ** np.arange(1, math.log2(max(8 * expected / cells, 1))) / cells
        levels = np.concatenate([tail, np.arange(1, cells) / cells, 1 - tail])
        inner = table.rough_quantile(first + (last - first) * levels)
        return np.unique(np.concatenate([ends, inner.clip(*ends)]))

    def add(self, sizes: Floats) -> None:
        refuse_endless(sizes, self._law["k"], self._law["p"])
        refuse_impossible_sizes(sizes, self._law["x0"], self._law["cap"], self._precision)
        below = np.searchsorted(np.sort(sizes) - self._law["x0"], self._edges, side="right")
        self.counts += np.diff(below, prepend=0, append=sizes.size)

    def evidence(self, biases: bool = True) -> Evidence:
        evidence = Evidence(int(self.counts.sum()))
        last = self._edges.size
        if not last:
            evidence.add("sizes", 1.0, "each is the cap")
            return evidence
        shares, inner = np.diff(self._cdf, prepend=0, append=1), np.arange(1, last)
        runs = {
            "sizes: the atom": (np.array([last]), np.array([last + 1])),
            "sizes: cdf": (0 * inner, inner),
            "sizes: tail short of the atom": (inner, 0 * inner + last),
            "sizes: shape": short_runs(last),
        }
        for test, (starts, stops) in runs.items():
            assess_runs(
                evidence, test, self.counts, shares, self._slack, starts, stops, self._describe
            )
        if biases:
            evidence.resolution = assess_biases(
                evidence, "sizes", self.counts, shares, self._slopes(), self._slack
            )
        return evidence

    def _describe(self, start: int, stop: int) -> str:
        if start == self._edges.size:
            return "endless" if self._law["cap"] == math.inf else "at the cap"
        low = f"x0 + {brief(self._edges[start - 1], 4)}" if start else "x0"
        if stop == self._edges.size:
            return (
                f"above {low} and {'finite' if self._law['cap'] == math.inf else 'below the cap'}"
            )
        return f"between {low} and x0 + {brief(self._edges[stop - 1], 4)}"

    def _slopes(self) -> dict[str, Floats]:
        k, p, x0 = (self._law[name] for name in ("k", "p", "x0"))
        step = 1e-4 / math.sqrt(1 + k * x0)
        moved = {"k": SizeTable(k * (1 - step), p, x0), "p": SizeTable(k, p * (1 - step), x0)}
        return {
            name: np.diff(self._cdf - table.cdf(self._edges), prepend=0, append=0) / step
            for name, table in moved.items()
        }
