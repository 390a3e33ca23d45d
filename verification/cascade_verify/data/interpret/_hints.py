"""What the user says of a file, and what comes of reading it."""

from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._support.numbers import Floats
from ...stats.samples import Binned, Sample

Holds = Literal["sample", "counts", "fractions", "density", "ccdf", "cdf"]
Position = Literal["left", "right", "midpoint", "geometric"]

Shape_co = TypeVar("Shape_co", bound=Sample, covariant=True)


class Hints(NamedTuple):
    """These flags say how a file was made. Each is needed only where the file does not say."""

    columns: tuple[str, ...] = ()
    data_set: int | None = None
    holds: Holds | None = None
    # Where in its bin each tabulated point lies.
    bins: Position | None = None
    # Whether the last bin also holds every larger value.
    overflow: bool | None = None
    total: int | None = None
    above: float = 0.0
    unordered: bool = False
    stride: int = 1
    p_after: bool = False


class Rival(NamedTuple):
    """Another reading that the file does not rule out.

    It is never judged in place of the first. But if it passes where that fails, the failure may be
    ours and not the simulator's, and the user is asked for the flag that settles it.
    """

    sample: Binned
    # What would then be so, and the flags that choose this reading and the first one.
    meaning: str
    flag: str
    flag_of_the_first: str


@dataclass
class Reading(Generic[Shape_co]):
    """This holds the data in a file, and what was recovered, chosen or left out on the way."""

    sample: Shape_co
    notes: list[str] = field(default_factory=list)
    rivals: list[Rival] = field(default_factory=list)
    # For a path: the number of cascades from row to row, if a column shows that to be more than 1.
    stride_by_steps: int | None = None
    stride_by_times: int | None = None
    # For a path: how --column would name its two columns.
    columns: tuple[str, ...] = ()
    # These are kept only for the released `readers.Saved` and `readers.Bins`.
    rows: NDArray[np.intp] | None = None
    counts_by_replica: Floats | None = None
    exported: tuple[Floats, Floats, Floats | None] | None = None
