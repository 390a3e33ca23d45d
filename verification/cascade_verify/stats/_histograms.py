"""Sizes that were saved only as a histogram: of independent cascades, or of a driven run."""

import math

import numpy as np
import scipy

from .._support.numbers import Floats, brief
from ..model.catalogue import Inputs
from ..model.parameters import Law
from ..oracle import FiniteSystem
from ..results import HistogramPlot
from ..results.findings import Finding, Kind, Part
from ._cells import Cells, judge_cells
from ._evidence import Evidence, ImpossibleSampleError
from ._precision import edge_radius
from ._sizes import TABLE_ERROR, size_table

_STEP = 1e-5
# A mean over replicas is near enough to normal only in a bin that is known this well.
_MOST_RELATIVE_ERROR, _FEWEST_COUNTS = 0.05, 1000
# For a burn-in that was short, or the accelerated method's own bias, of which a file says nothing.
_RUN_BIAS = 0.01


def bin_shares(law: Inputs, low: Floats, high: Floats) -> Floats:
    """P(low ≤ min(Z, cap) < high). A last bin that ends at the cap holds the cap too."""
    k, p, x0, cap = Law.of(law)
    table = size_table(k, p, x0)

    def at_least(size: Floats) -> Floats:
        beyond = table.sf(np.clip(size - x0, 1e-300, 1e300))
        return np.where(size > cap, 0.0, np.where(size <= x0, 1.0, beyond))

    above = at_least(high)
    above[-1] *= high[-1] < cap
    return np.asarray(np.maximum(at_least(low) - above, 0.0))


def cell_shares(law: Inputs, low: Floats, high: Floats, with_the_rest: bool) -> Floats:
    """The share of each bin among the sizes counted; or among all, with a last cell for the
    rest."""
    shares = bin_shares(law, low, high)
    if with_the_rest:
        return np.append(shares, max(1 - shares.sum(), 0.0))
    return np.asarray(shares / max(shares.sum(), 1e-300))


def cell_responses(
    law: Inputs, low: Floats, high: Floats, with_the_rest: bool
) -> dict[str, Floats]:
    """How those shares respond to a relative change in k and in p."""

    def moved(name: str, factor: float) -> Floats:
        return cell_shares(law | {name: law[name] * factor}, low, high, with_the_rest)

    return {x: (moved(x, 1 + _STEP) - moved(x, 1 - _STEP)) / (2 * _STEP) for x in ("k", "p")}


def histogram_cells(
    law: Inputs, low: Floats, high: Floats, counts: Floats, total: int | None
) -> Cells:
    """Without a total, nothing is known of the sizes that lie in no bin, and they are left out."""
    covered = bin_shares(law, low, high).sum()
    if covered < 1e-9:
        raise ImpossibleSampleError(
            "sizes", "bins where the law has mass", "bins where it has none"
        )
    # An edge that was rounded in the file may have stood a little to either side.
    radius = edge_radius(high)
    slack = bin_shares(law, high - radius, high + radius) * (radius > 0) + TABLE_ERROR
    shares = cell_shares(law, low, high, total is not None)
    if total is None:
        return Cells(counts.astype(np.int64), shares, slack[:-1] / covered, low, high)
    with_the_rest = np.append(counts, total - counts.sum()).astype(np.int64)
    return Cells(with_the_rest, shares, slack, np.append(low, math.nan), np.append(high, math.inf))


def histogram_evidence(
    law: Inputs, low: Floats, high: Floats, counts: Floats, total: int | None = None
) -> Evidence:
    cells = histogram_cells(law, low, high, counts, total)
    evidence = Evidence(n := int(cells.counts.sum()))
    responses = cell_responses(law, low, high, total is not None)
    subject = Finding("sizes", Part.SIZES, Kind.COUNT)
    evidence.resolution = judge_cells(evidence, cells, subject, responses)
    error = np.sqrt(cells.shares * (1 - cells.shares) / n)
    evidence.histograms = _picture(low, high, cells.counts / n, cells.shares, error)
    return evidence


def driven_evidence(
    system: FiniteSystem, low: Floats, high: Floats, seen: Floats, error: Floats,
    counts: Floats, replicas: Floats, is_whole: bool,
) -> Evidence:  # fmt: skip
    """Student's t in each well-filled bin. Unless `is_whole`, shares are among the bins given."""
    usable = (
        (error > 0)
        & (error < _MOST_RELATIVE_ERROR * seen)
        & (counts >= _FEWEST_COUNTS)
        & (replicas > 3)
    )
    if not usable.any():
        raise ValueError(
            f"no bin has {_FEWEST_COUNTS} counts from 4 or more replicas that agree to "
            f"{_MOST_RELATIVE_ERROR:.0%}, so none can be judged; run for longer"
        )

    def at_least(sizes: Floats) -> Floats:
        return np.where(sizes <= 0, 1.0, system.size_sf(np.minimum(sizes, 1e300)))

    covered = 1.0 if is_whole else float(np.sum(at_least(low) - at_least(high)))
    low, high, seen, error, replicas = (x[usable] for x in (low, high, seen, error, replicas))
    expected = (at_least(low) - at_least(high)) / covered
    beyond_slack = np.maximum(abs(seen - expected) - _RUN_BIAS * expected, 0)
    p_values = 2 * scipy.special.stdtr(replicas - 1, -beyond_slack / error)
    worst = int(p_values.argmin())
    finding = (
        f"P({brief(low[worst], 4)} ≤ size < {brief(high[worst], 4)}) is {seen[worst]:.5g} ± "
        f"{error[worst]:.2g}, not {expected[worst]:.5g}"
    )
    evidence = Evidence(int(counts.sum()))
    evidence.add("histogram of size", p_values[worst] * p_values.size, finding)
    critical = -scipy.special.stdtrit(replicas.min() - 1, 1e-6 / p_values.size)
    least = float(np.min(critical * error / seen)) + _RUN_BIAS
    evidence.notes = [
        f"{low.size} bins were full enough to judge against the finite system. The sharpest "
        f"would show a misfit of {math.ceil(1000 * least) / 10:g}%."
    ]
    evidence.histograms = _picture(low, high, seen, expected, error)
    return evidence


def _picture(low: Floats, high: Floats, *columns: Floats) -> list[HistogramPlot]:
    shown = np.flatnonzero((low > 0) & np.isfinite(high) & (columns[1][: low.size] > 1e-12))
    if shown.size < 2 or not np.allclose(low[shown][1:], high[shown][:-1]):
        return []
    edges = np.append(low[shown], high[shown[-1]])
    return [
        HistogramPlot("Sizes", "z", True, edges.tolist(), *(x[shown].tolist() for x in columns))
    ]
