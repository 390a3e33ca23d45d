"""One sample, drawn or read: its ordinary test, and the measures that say how it is wrong."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from .. import stats
from ..model.parameters import System
from ..results.findings import Finding, Kind, Part, Situation
from ..stats.samples import DrivenPath, Sample, Sizes, fixed_rng

# The ends of requests are compared among so many sizes.
_ORDERED = 200_000
_ENDS_OF_A_REQUEST = (1, 8, 64)
_FEWEST_TO_MEASURE = 16


def measurements(sample: Sample) -> dict[str, Finding]:
    """Give the findings of the ordinary test, and then the further measures, by name."""
    findings = list(stats.evidence_of(sample, brief=True).measured.values())
    with np.errstate(all="ignore"), contextlib.suppress(stats.ImpossibleSampleError):
        if isinstance(sample, DrivenPath):
            findings += _measures_of_the_drive(sample)
        elif isinstance(sample, Sizes):
            findings += [*_measures_of_sizes(sample), *_ends_of_requests(sample)]
    return {finding.test: finding for finding in findings}


def _measures_of_sizes(sample: Sizes) -> Iterator[Finding]:
    """Measure the sizes that are neither capped nor endless."""
    test = stats.cell_test_of(sample)
    if test.edges.size < 4 or not (n := int(test.counts[:-1].sum())):
        return
    cells, x0 = test.binned().without_the_last(), test.law.x0
    excess = np.sort(test.kept(sample.z))[:n] - x0
    cdf, below = np.cumsum(cells.shares)[:-1], np.cumsum(cells.counts)[:-1]
    low, middle, high = (int(np.abs(cdf - level).argmin()) for level in (0.25, 0.5, 0.75))

    def finding(kind: Kind, got: float, expected: float, p_value: float, **facts: float) -> Finding:
        return Finding(f"sizes: {kind}", Part.SIZES, kind, got, expected, p_value, n, facts)

    if abs(cdf[middle] - 0.5) < 0.02:
        p_value = float(stats.binomial_p_value(below[middle], n, cdf[middle], cells.slack[middle]))
        yield finding(Kind.MEDIAN, np.quantile(excess, cdf[middle]), test.edges[middle], p_value)
    if abs(cdf[low] - 0.25) + abs(cdf[high] - 0.75) < 0.04:
        inner, share = below[high] - below[low], cdf[high] - cdf[low]
        p_value = float(stats.binomial_p_value(inner, n, share, cells.slack[[low, high]].sum()))
        width = np.ptp(np.quantile(excess, cdf[[low, high]]))
        yield finding(Kind.WIDTH, width, test.edges[high] - test.edges[low], p_value)
    # Counted from the next boundary out, so that the slack applies.
    if (last := int(np.searchsorted(test.edges, excess[-1]))) < cdf.size:
        missing = n * max(1 - cdf[last] - cells.slack[last], 0.0)
        yield finding(Kind.LARGEST, 0, missing, math.exp(-missing), value=x0 + excess[-1])
    if 0 <= (first := int(np.searchsorted(test.edges, excess[0])) - 1) < cdf.size:
        missing = n * max(cdf[first] - cells.slack[first], 0.0)
        yield finding(Kind.SMALLEST, 0, missing, math.exp(-missing), value=x0 + excess[0])


def _ends_of_requests(sample: Sizes) -> Iterator[Finding]:
    """Are the first or the last sizes of a request unlike the others? By Hoeffding's bound."""
    if sample.positions is None:
        return
    length = int(sample.positions.max()) + 1
    sizes, positions = sample.z[:_ORDERED], sample.positions[:_ORDERED]
    ranks = stats.uniform_ranks(sizes, fixed_rng())
    for count in (count for count in _ENDS_OF_A_REQUEST if 4 * count <= length):
        for end, rows in {"first": positions < count, "last": positions >= length - count}.items():
            if (n := int(rows.sum())) >= _FEWEST_TO_MEASURE:
                p_value = 2 * math.exp(-2 * n * (ranks[rows].mean() - 0.5) ** 2)
                own, others = float(np.median(sizes[rows])), float(np.median(sizes[~rows]))
                test = f"sizes: the {end} {count}"
                facts = {"end": end, "count": count, "length": length}
                yield Finding(test, Part.ORDER, Kind.POSITION, own, others, p_value, n, facts)


def _measures_of_the_drive(sample: DrivenPath) -> Iterator[Finding]:
    """These only say how a drive is wrong in each situation, so normal errors are near enough."""
    system, p, linked = System.of(sample.inputs), sample.p, sample.linked
    up, down = stats.drive_scales(*system[1:])
    mean, deviation, falls = up - down, math.hypot(up, down), down / (up + down)
    blur = sample.drive_radius
    masks = stats.situations(system, p[:-1], sample.z[:-1], Part.DRIVE) | {Situation.ANY: linked}
    every = stats.drives_of(p, sample.z, system.eps)
    for situation, rows in masks.items():
        drives, room = every[rows & linked], blur[rows & linked]
        n = drives.size
        if n < _FEWEST_TO_MEASURE or not np.isfinite(drives).all() or room.mean() > deviation / 20:
            continue
        fallen, still = int(np.sum(drives < -room)), int(np.sum(abs(drives) <= room))
        by_chance, spread = 2 * room.mean() / (up + down), drives.std()
        measures: dict[Kind, tuple[float, float, Any]] = {
            Kind.STILL: (still, n * by_chance, stats.at_least(still, n * by_chance + 1)),
            Kind.FALLS: (fallen, n * falls, stats.binomial_p_value(fallen, n, falls, by_chance)),
            Kind.MEAN: _compared(drives.mean(), mean, max(spread, deviation) / math.sqrt(n)),
            # The kurtosis of the drive is at most 9.
            Kind.DEVIATION: _compared(spread, deviation, 2 * deviation / math.sqrt(n)),
        }
        for kind, (got, expected, p_value) in measures.items():
            test, facts = f"drive, {situation}: {kind}", {"block": 1}
            yield Finding(
                test, Part.DRIVE, kind, got, expected, float(p_value), n, facts, situation
            )


def _compared(got: float, expected: float, error: float) -> tuple[float, float, float]:
    return got, expected, 2 * scipy.special.ndtr(-abs(got - expected) / error)
