"""Turning capped sizes into uniform values, exactly, despite atoms and rounding."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numbers import Floats
from ._evidence import ImpossibleSampleError

Mask = NDArray[np.bool_]


class Precision(NamedTuple):
    # Sizes within this share of x0 count as one atom. For small k·x0 many round to x0 itself, and
    # just above it their order depends on how an implementation happens to add.
    edge: float
    # Room for a cap computed as p·(1/ε), and for files with 14 or 15 digits, whose rounding is too
    # fine to be inferred.
    slight: float

    def edge_at(self, x0: float) -> float:
        """However small x0 is, a first generation below 1e-9 may be taken for none."""
        return max(self.edge * x0, 1e-9)


DOUBLE, SINGLE = Precision(edge=1e-9, slight=1e-12), Precision(edge=1e-4, slight=1e-6)


def refuse(impossible: Mask, what: str, expected: str, values: Floats) -> None:
    if impossible.any():
        first = int(impossible.argmax())
        got = f"{float(values[first])!r} as value {first + 1}, and {impossible.sum()} such in all"
        raise ImpossibleSampleError(what, expected, got)


def refuse_impossible_sizes(
    sizes: Floats,
    x0: float,
    cap: Floats | float,
    precision: Precision,
    radius: Floats | float = 0.0,
    cap_radius: Floats | float = 0.0,
) -> None:
    refuse(np.isnan(sizes), "sizes", "numbers", sizes)
    most = cap * (1 + precision.slight) + radius + cap_radius
    refuse(sizes > most, "sizes", "none above the cap", sizes)
    least = np.minimum(x0, cap - cap_radius) * (1 - precision.slight) - radius
    refuse(sizes < least, "sizes", "none below x0, unless the cap is", sizes)


def uniform_sizes(
    sizes: Floats,
    x0: float,
    cap: Floats,
    cdf: Callable[[Floats, Mask], Floats],
    rng: np.random.Generator,
    precision: Precision,
    radius: Floats | float,
    cap_radius: Floats | float = 0.0,
) -> Floats:
    """F(size), drawn evenly between F's limits wherever a size stands for a range of them.

    `cdf(excess, where)` is F at x0 + excess, for the samples that the mask selects.
    """
    edge = precision.edge_at(x0)
    at_cap = sizes >= cap * (1 - precision.slight) - radius - cap_radius
    start = np.where(at_cap, np.minimum(sizes, cap - cap_radius) - radius, sizes - radius) - x0
    beyond_edge = start > edge
    low = np.zeros(sizes.size)
    low[beyond_edge] = cdf(start[beyond_edge], beyond_edge)
    high = np.where(at_cap, 1.0, low)
    ranged = ~at_cap & (~beyond_edge | (radius > 0))
    high[ranged] = cdf(np.maximum((sizes + radius)[ranged] - x0, edge), ranged)
    return low + (high - low) * rng.random(sizes.size)
