"""Data that a caller hands over, made sure of before it is judged or fitted."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.numbers import Floats
from ..model.catalogue import Inputs
from . import DOUBLE, Precision, Run, rounding_radius

_PART = 1 << 20
# A series is counted between these, and the bins are then pooled. Those of p are values of kp.
_SIZE_EDGES = np.append(np.geomspace(1e-6, 1, 61), 1 + np.geomspace(1e-5, 1e16, 421))
_POWER_EDGES = 1 + np.append(-np.geomspace(1e7, 1e-6, 781), np.geomspace(1e-6, 1e4, 201))


class Histogram(NamedTuple):
    """Counts in the bins [low, high). `total` counts those in no bin too, if that is known."""

    low: Floats
    high: Floats
    counts: Floats
    total: int | None = None


@dataclasses.dataclass(frozen=True)
class Sample:
    """Sizes or a path, whether drawn or read, and the arguments that they are held to."""

    inputs: Inputs
    z: Floats
    # Only for a path.
    p: Floats | None
    # The place of each value in its request. Steps of a path are linked where this rises by 1.
    positions: NDArray[np.int64]
    precision: Precision = DOUBLE
    ordered: bool = True
    # In place of the sizes.
    bins: Histogram | None = None

    def where(self, rows: Any) -> "Sample":
        p = None if self.p is None else self.p[rows]
        return dataclasses.replace(self, z=self.z[rows], p=p, positions=self.positions[rows])

    def held_to(self, **inputs: float) -> "Sample":
        return dataclasses.replace(self, inputs=self.inputs | inputs)


def fixed_rng() -> np.random.Generator:
    """Spreading the atoms takes random numbers; fixing them gives the same data one verdict."""
    return np.random.Generator(np.random.Philox(key=1))


def as_sample(name: str, values: ArrayLike) -> Floats:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; leave them out, as with .compressed()")
    array = np.asarray(values, float)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a non-empty list of numbers, got shape {array.shape}")
    return array


def as_histogram(
    low: ArrayLike, high: ArrayLike, counts: ArrayLike, total: int | None
) -> tuple[Floats, Floats, Floats]:
    low, high, counts = as_sample("low", low), as_sample("high", high), as_sample("counts", counts)
    if not low.size == high.size == counts.size:
        raise ValueError("low, high and counts must have one value for each bin")
    if not (np.all(low < high) and np.all(low[1:] >= high[:-1] - 1e-5 * abs(high[:-1]))):
        raise ValueError("the bins must be in rising order, and must not overlap")
    if (
        not np.all(np.isfinite(counts) & (counts >= 0) & (np.rint(counts) == counts))
        or not counts.any()
    ):
        raise ValueError("the counts must be whole numbers from 0 up, and not all 0")
    if total is not None and total < counts.sum():
        raise ValueError(f"total is {total}, but the counts add up to {counts.sum():.0f}")
    return low, high, counts


class Path(NamedTuple):
    """p before each cascade, its size, how each was rounded, and which rows follow each other."""

    p: Floats
    z: Floats
    p_radius: Floats
    z_radius: Floats
    linked: NDArray[np.bool_]

    def parts(self) -> Iterator["Path"]:
        """In pieces that bound the memory of a test. The step between two is not judged."""
        for start in range(0, self.p.size, _PART):
            rows = slice(start, start + _PART)
            columns = (self.p[rows], self.z[rows], self.p_radius[rows], self.z_radius[rows])
            yield Path(*columns, self.linked[start : start + _PART - 1])


def as_path(
    p: ArrayLike, z: ArrayLike, eps: float, positions: ArrayLike | None, p_after: bool
) -> Path:
    powers, sizes = as_sample("p", p), as_sample("z", z)
    if powers.size != sizes.size:
        raise ValueError(f"p has {powers.size} values and z has {sizes.size}")
    linked = np.ones(powers.size - 1, bool) if positions is None else np.diff(positions) == 1
    p_radius, z_radius = rounding_radius(powers), rounding_radius(sizes)
    if p_after:
        with np.errstate(invalid="ignore"):
            powers, p_radius = powers + eps * sizes, p_radius + eps * z_radius
    return Path(powers, sizes, p_radius, z_radius, linked)


def run_of_a_series(
    values: ArrayLike, k: float | None = None, above: float = 0.0, stride: int = 1
) -> tuple[Run, list[str]]:
    """The sizes of a driven run, or with k its powers; and a note of any that were left out."""
    series, notes = as_sample("sizes" if k is None else "p", values), []
    is_impossible = ~np.isfinite(series) | ((series < 0) & (k is None))
    if is_impossible.any():
        row = int(is_impossible.argmax())
        raise ValueError(f"value {row + 1} is {series[row]:g}, which no driven run can give")
    precision = Precision.of(series, coarse=k is None)
    edges = np.unique(precision.boundary(_SIZE_EDGES if k is None else _POWER_EDGES / k))
    lowest = 0.0 if k is None else -math.inf
    if above:
        lowest = float(np.nextafter(precision.boundary(above, side=1), math.inf))
        if smaller := np.sum(series < lowest):
            notes.append(f"The {smaller:,} sizes that are not above {above:g} were left out.")
    elif k is None and series.min() > 0 and series.max() > 1:
        # A cascade from p ≤ 0 has the size 0, and many programs do not record it.
        lowest = float(precision.boundary(1.0, side=-1))
        if smaller := np.sum(series < lowest):
            notes.append(f"No size is 0, so the {smaller:,} below 1 were left out too.")
    edges = np.concatenate([[lowest], edges[edges > lowest], [math.inf]])
    counts = np.histogram(series, edges)[0].astype(float)
    if not counts.any():
        raise ValueError(f"none of the sizes is above {above:g}")
    return Run(edges, counts, of_power=k is not None, stride=stride), notes


def run_of_a_histogram(
    low: ArrayLike, high: ArrayLike, counts: ArrayLike, total: int | None
) -> tuple[Run, list[str]]:
    """`counts` may have a row for each of several runs."""
    rows = np.atleast_2d(np.asarray(counts, float))
    low, high, summed = as_histogram(low, high, rows.sum(axis=0), total)
    # A gap may hold no cascade, or any number that went uncounted. One stretch avoids the question.
    stretch = np.cumsum(np.append(0, ~np.isclose(low[1:], high[:-1], rtol=1e-5, atol=0)))
    is_used = stretch == np.bincount(stretch, summed).argmax()
    edges, used = np.append(low[is_used], high[is_used][-1]), summed[is_used]
    notes = [f"The bins have gaps, so only those from {edges[0]:g} to {edges[-1]:g} were used."]
    # A total that is the sum of the counts may itself leave out the cascades in no bin.
    rest = total - float(used.sum()) if total and total > summed.sum() else None
    return Run(edges, used, rest, replicas=len(rows)), notes if stretch[-1] else []
