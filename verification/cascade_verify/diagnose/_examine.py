"""One sample, drawn or read: its ordinary test, and the measures that say how it is wrong."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from .. import stats
from .._support.numbers import Floats
from ..model.parameters import System
from ..ports.search.paths import LAST_DIGITS
from ..results.findings import Finding, Kind, Part, Situation
from ..stats.samples import Sample, fixed_rng

# Of a path's sizes, where each needs its own quadrature: one in so many, and at least so many.
_ONE_IN, _FEWEST_SIZES = 12, 500
# Order is tested on so many sizes. Ties are counted in all.
_ORDERED = 200_000
_ENDS_OF_A_REQUEST = (1, 8, 64)
_FEWEST_TO_MEASURE = 16


def judged(sample: Sample) -> stats.Evidence:
    """The ordinary test, in which an impossible value is one more finding."""
    evidence = stats.Evidence(sample.z.size)
    try:
        with np.errstate(all="ignore"):
            if sample.bins:
                return stats.histogram_evidence(sample.inputs, *sample.bins)
            if sample.p is None:
                evidence = _of_sizes(sample)
                stats.refuse_echoes("sizes", sample.z[: 0 if sample.precision.is_rounded else None])
            else:
                evidence = _of_a_path(sample, sample.p)
    except stats.ImpossibleSampleError as error:
        evidence.record(error.finding)
    return evidence


def _cell_test(sample: Sample) -> stats.CellTest:
    above = sample.inputs.get("above", 0.0)
    test = stats.CellTest(sample.inputs, sample.z.size, precision=sample.precision, above=above)
    test.count(sample.z)
    return test


def _of_sizes(sample: Sample) -> stats.Evidence:
    test, rng = _cell_test(sample), fixed_rng()
    evidence, sizes = test.evidence(), test.kept(sample.z)
    for finding in stats.impossible_sizes(sizes, test.law, test.precision):
        evidence.record(dataclasses.replace(finding, test=f"sizes: {finding.kind}"))
    stats.judge_order_and_ties(evidence, test, sizes, rng, ordered=False)
    if sample.ordered:
        stats.judge_order(evidence, "sizes", sizes[:_ORDERED], rng)
    return evidence


def _of_a_path(sample: Sample, p: Floats) -> stats.Evidence:
    system, linked = System.of(sample.inputs), np.diff(sample.positions) == 1
    judged = max(p.size // _ONE_IN, _FEWEST_SIZES)
    test = stats.PathTest(
        *system, fixed_rng(), precision=sample.precision, sizes_judged=judged, tolerant=True
    )
    test.add(p, sample.z, LAST_DIGITS * np.abs(np.nan_to_num(p)), linked=linked)
    evidence = test.evidence()
    if linked.all() and not sample.precision.is_rounded:
        drives = stats.drives_of(p, sample.z, system.eps)
        blur, scales = 4e-15 * np.maximum(abs(p[1:]), abs(p[:-1])), stats.drive_scales(*system[1:])
        evidence.record(stats.lost_steps(drives, blur, scales)[-1])
    return evidence


def examined(sample: Sample) -> dict[str, Finding]:
    """The findings of the ordinary test, and then the measures, by name."""
    findings = list(judged(sample).measured.values())
    with np.errstate(all="ignore"), contextlib.suppress(stats.ImpossibleSampleError):
        if sample.p is not None:
            findings += _measures_of_the_drive(sample, sample.p)
        elif not sample.bins:
            findings += [*_measures_of_sizes(sample), *_ends_of_requests(sample)]
    return {finding.test: finding for finding in findings}


def _measures_of_sizes(sample: Sample) -> Iterator[Finding]:
    """Of those short of the atom."""
    test = _cell_test(sample)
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


def _ends_of_requests(sample: Sample) -> Iterator[Finding]:
    """Are the first or the last sizes of a request unlike the others? By Hoeffding's bound."""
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


def _measures_of_the_drive(sample: Sample, p: Floats) -> Iterator[Finding]:
    """In each situation. They only say how a drive is wrong, so the normal law is near enough."""
    system, linked = System.of(sample.inputs), np.diff(sample.positions) == 1
    up, down = stats.drive_scales(*system[1:])
    mean, deviation, falls = up - down, math.hypot(up, down), down / (up + down)
    blur = 4e-15 * np.maximum(abs(p[1:]), abs(p[:-1])) + 2 * sample.precision.unit(p[:-1])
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
