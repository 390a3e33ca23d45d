"""The edges of the bins, for a table that gives only one point in each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.numbers import Floats
from ...stats import edge_radius
from ._grid import Grid
from ._hints import Position

MEANINGS: dict[Position, str] = {
    "left": "the left edges of the bins",
    "right": "the right edges of the bins",
    "midpoint": "the midpoints of the bins",
    "geometric": "the geometric means of the bins' edges",
}
# An edge this many bins from x0 is at x0. Edges often begin at the smallest size, just above it.
_NEAR = 0.01


class Edges(NamedTuple):
    """This is one way in which the rows of a table may stand for bins."""

    low: Floats
    high: Floats
    # Where each tabulated point lies in its bin; None if the table gives both edges.
    position: Position | None = None
    # How far each upper edge may be from the true one, if it was recovered.
    radius: Floats | None = None
    # The rows of the table that have a bin.
    rows: slice = slice(None)
    # The widths that a grid gave, before an edge near x0 or 0 was moved onto it.
    spacing: Floats | None = None

    @property
    def widths(self) -> Floats:
        if self.spacing is not None:
            return self.spacing
        return np.where(np.isfinite(self.high - self.low), self.high - self.low, 0.0)

    @property
    def width_error(self) -> Floats:
        """Give the relative error of each width."""
        if self.radius is not None:
            # Recovered edges all move together, and keep their spacing nearly exactly.
            return np.full(self.low.size, self.radius.max() / np.abs(self.high).max())
        return (edge_radius(self.low) + edge_radius(self.high)) / (self.high - self.low)


def _offsets(grid: Grid) -> dict[Position, float]:
    """Give how far into its bin a point lies, in steps of the grid."""
    if not grid.is_logarithmic:
        return {"left": 0.0, "right": 1.0, "midpoint": 0.5}
    midpoint = math.log((1 + math.exp(grid.step)) / 2) / grid.step
    return {"left": 0.0, "right": 1.0, "midpoint": midpoint, "geometric": 0.5}


def on_a_grid(grid: Grid, x0: float, rows: slice = slice(None)) -> list[Edges]:
    found = []
    for position, offset in _offsets(grid).items():
        low, high = grid.at(grid.places - offset), grid.at(grid.places - offset + 1)
        radius, spacing = grid.radius(high), high - low
        # At small k much of the mass lies within a rounding error of x0, so that edge is exact.
        room = float(grid.radius(np.array([x0]))[0]) + 1e-12 * max(x0, grid.step)
        for edges in (low, high):
            edges[np.abs(edges - x0) <= room] = x0
            edges[np.abs(edges) <= (0.0 if grid.is_logarithmic else room)] = 0.0
        found.append(Edges(low, high, position, np.where(high == x0, 0.0, radius), rows, spacing))
    return found


def between_points(points: Floats) -> list[Edges]:
    """Uneven points can only be edges. The bin at one end is then lost, as it has only one."""
    low, high = points[:-1], points[1:]
    return [
        Edges(low, high, "left", rows=slice(-1)),
        Edges(low, high, "right", rows=slice(1, None)),
    ]


def by_the_first_edge(options: list[Edges], heights: Floats, x0: float) -> tuple[Edges, str] | None:
    """Choose the edges that begin where people begin them, and say where that is.

    The rules look at where the table starts, and never at whether the model would pass.
    """
    for where, distances in _starting_points(options, heights, x0):
        near = [(d, edges) for d, edges in zip(distances, options, strict=True) if d <= _NEAR]
        # On a fine grid the two kinds of centre are too close to be rivals.
        if len(near) == 1 or (near and all(is_a_centre(edges) for _, edges in near)):
            return min(near, key=lambda each: each[0])[1], where
    return None


def is_a_centre(edges: Edges) -> bool:
    return edges.position in ("midpoint", "geometric")


def _starting_points(
    options: list[Edges], heights: Floats, x0: float
) -> Iterator[tuple[str, list[float]]]:
    """Give each rule, the surest first, with how many bins each option is from meeting it."""

    def distance(edges: Edges, row: int, value: float) -> float:
        return float(abs(edges.low[row] - value) / (edges.high[row] - edges.low[row]))

    def first_filled(edges: Edges) -> int:
        return int(np.argmax(heights[edges.rows] > 0))

    def from_a_decade(edges: Edges) -> float:
        is_positive = edges.low[0] > 0
        return distance(edges, 0, 10.0 ** round(math.log10(edges.low[0]))) if is_positive else 1.0

    def from_the_grid(edges: Edges, value: float) -> float:
        low, high = edges.low[0], edges.high[0]
        if not is_a_centre(edges):
            return 1.0
        is_linear = math.isclose(edges.widths[0], edges.widths[-1], rel_tol=1e-6)
        if is_linear:
            return float(abs(math.remainder((value - low) / (high - low), 1)))
        return (
            abs(math.remainder(math.log(value / low) / math.log(high / low), 1)) if value else 1.0
        )

    yield (
        f"the first filled bin then begins at {x0:g}",
        [distance(x, first_filled(x), x0) for x in options],
    )
    for value in (x0, 0.0):
        yield f"the first bin then begins at {value:g}", [distance(x, 0, value) for x in options]
    for value in (x0, 0.0):
        yield f"an edge then lies at {value:g}", [from_the_grid(x, value) for x in options]
    yield "the first bin then begins at a power of ten", [from_a_decade(x) for x in options]
