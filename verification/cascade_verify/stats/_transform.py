"""Turning capped sizes into uniform values, exactly, despite atoms and rounding."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ._evidence import ImpossibleSampleError
from ._uniformity import Floats

Mask = NDArray[np.bool_]

# Sizes within this share of x0 count as one atom. For small k·x0 many round to x0 itself, and
# just above it their order depends on how an implementation happens to add.
EDGE = 1e-9
# Room for a cap computed as p·(1/ε), and for files with 14 or 15 digits, whose rounding is too
# fine to be inferred.
_SLIGHT = 1e-12


def refuse(impossible: Mask, what: str, expected: str, values: Floats) -> None:
    if impossible.any():
        first = int(impossible.argmax())
        got = f"{float(values[first])!r} as value {first + 1}, and {impossible.sum()} such in all"
        raise ImpossibleSampleError(what, expected, got)


def uniform_sizes(
    sizes: Floats,
    x0: float,
    cap: Floats,
    cdf: Callable[[Floats, Mask], Floats],
    rng: np.random.Generator,
    radius: Floats | float,
    cap_radius: Floats | float = 0.0,
) -> Floats:
    """F(size), drawn evenly between F's limits wherever a size stands for a range of them.

    `cdf(excess, where)` is F at x0 + excess, for the samples that the mask selects.
    """
    refuse(np.isnan(sizes), "sizes", "numbers", sizes)
    slack = radius + cap_radius
    refuse(sizes > cap * (1 + _SLIGHT) + slack, "sizes", "none above the cap", sizes)
    least = np.minimum(x0, cap - cap_radius) * (1 - _SLIGHT) - radius
    refuse(sizes < least, "sizes", "none below x0, unless the cap is", sizes)

    at_cap = sizes >= cap * (1 - _SLIGHT) - slack
    start = np.where(at_cap, np.minimum(sizes, cap - cap_radius) - radius, sizes - radius) - x0
    beyond_edge = start > EDGE * x0
    low = np.zeros(sizes.size)
    low[beyond_edge] = cdf(start[beyond_edge], beyond_edge)
    high = np.where(at_cap, 1.0, low)
    ranged = ~at_cap & (~beyond_edge | (radius > 0))
    high[ranged] = cdf(np.maximum((sizes + radius)[ranged] - x0, EDGE * x0), ranged)
    return low + (high - low) * rng.random(sizes.size)
