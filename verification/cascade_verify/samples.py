"""Data that a caller hands over, made sure of before it is judged or fitted."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._numbers import Floats
from .catalogue import Inputs
from .stats import DOUBLE, Precision, rounding_radius

_PART = 1 << 20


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
    if not (np.all(low < high) and np.all(low[1:] >= high[:-1] * (1 - 1e-5))):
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
