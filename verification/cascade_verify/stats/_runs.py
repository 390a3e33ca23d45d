"""Exact binomial tests of the counts in runs of neighbouring cells."""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import NDArray

from .._numbers import Floats
from ._evidence import Evidence

Indices = NDArray[np.int64]


def short_runs(cells: int) -> tuple[Indices, Indices]:
    """Starts and stops of runs of 1, 4 and 16 cells, for a fault of any width to stand out in."""
    runs = [(i, i + x) for x in (1, 4, 16) for i in range(0, cells - x + 1, max(x // 2, 1))]
    starts, stops = np.array(runs).T
    return starts, stops


def assess_runs(
    evidence: Evidence,
    test: str,
    counts: Indices,
    shares: Floats,
    slack: Floats,
    starts: Indices,
    stops: Indices,
    describe: Callable[[int, int], str],
) -> None:
    """`slack` is how much probability may rightly cross each boundary between two cells."""
    so_far, cdf, slack = (
        np.append(0, np.cumsum(counts)),
        np.append(0, np.cumsum(shares)),
        np.pad(slack, 1),
    )
    n, seen, share = so_far[-1], so_far[stops] - so_far[starts], cdf[stops] - cdf[starts]
    evidence.note_misfit(np.abs(seen / n - share).max())
    room = slack[starts] + slack[stops]
    too_few = scipy.stats.binom.cdf(seen, n, np.clip(share - room, 0, 1))
    too_many = scipy.stats.binom.sf(seen - 1, n, np.clip(share + room, 0, 1))
    p_values = 2 * np.minimum(too_few, too_many)
    worst = int(p_values.argmin())
    where = describe(starts[worst], stops[worst])
    finding = f"{seen[worst]} of {n} are {where}, where {n * share[worst]:.1f} should be"
    evidence.add(test, p_values[worst] * p_values.size, finding)
