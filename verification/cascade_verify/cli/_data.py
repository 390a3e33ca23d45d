"""What `check` and `fit` share: the flags that say how a file was made, and reading it."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ._shared import COUNT, INPUT, Command

if TYPE_CHECKING:
    from ..data.readers import Bins, Saved
    from ..stats import Run

FILE = click.argument("file", type=INPUT)
COLUMN = click.option("--column", help="The column to read, by name or by number from 1.")
TOTAL = click.option(
    "--total", type=COUNT, help="For a histogram: the number of cascades, with any in no bin."
)
STRIDE = click.option(
    "--stride", type=click.IntRange(1, 10**9), default=1, metavar="N",
    help="Only every Nth cascade was kept.",
)  # fmt: skip

_SIZE_OPTIONS = [
    click.option("--above", type=float, default=0.0, metavar="Z", help="Use only larger sizes."),
    TOTAL,
    COLUMN,
]
_PATH_OPTIONS = [
    STRIDE,
    click.option("--p-after", is_flag=True, help="p was recorded after each cascade, not before."),
    click.option("--column", multiple=True, help="The columns of p and of z, as in --column 2,3."),
]


def size_options(command: Command) -> Command:
    for option in reversed(_SIZE_OPTIONS):
        command = option(command)
    return command


def path_options(command: Command) -> Command:
    for option in reversed(_PATH_OPTIONS):
        command = option(command)
    return command


@contextlib.contextmanager
def reading(file: Path) -> Iterator[None]:
    from ..data.readers import FileError
    from ..results.text import printable

    try:
        yield
    except FileError as error:
        raise click.ClickException(printable(f"{file}: {error}")) from None


def read_sizes(
    file: Path, column: str | None, total: int | None, above: float, **about: bool
) -> "Saved | Bins":
    from ..data.readers import Bins, read_sizes_or_bins

    with reading(file):
        saved = read_sizes_or_bins(file, [column] if column else [], total, **about)
    if not isinstance(saved, Bins):
        if total is not None:
            raise click.UsageError(f"--total is for a histogram, and {file} is a sample")
        return saved
    if not above or saved.export:
        return saved
    kept = saved.low >= above
    if not saved.counts[:, kept].any():
        raise click.UsageError(f"no bin of {file} that lies above {above:g} has a count")
    notes = [*saved.notes, f"Only the {kept.sum()} bins that lie wholly above {above:g} were used."]
    return dataclasses.replace(
        saved,
        low=saved.low[kept],
        high=saved.high[kept],
        counts=saved.counts[:, kept],
        total=None,
        count_radius=None if saved.count_radius is None else saved.count_radius[kept],
        notes=notes,
    )


def as_run(
    saved: "Saved | Bins", k: float | None = None, above: float = 0.0, stride: int = 1
) -> "tuple[Run, list[str]] | None":
    """Of sizes, or with k of p. None for an export whose probabilities are not plain counts."""
    from ..data.readers import Bins
    from ..stats.samples import run_of_a_histogram, run_of_a_series

    if not isinstance(saved, Bins):
        return run_of_a_series(saved.columns[0], k, above, stride)
    run, notes = run_of_a_histogram(saved.low, saved.high, saved.counts, saved.total)
    if saved.count_radius is not None:
        first = int(saved.low.searchsorted(run.edges[0]))
        run = run._replace(count_radius=saved.count_radius[first : first + run.counts.size])
    if saved.export:
        shares, _, reached = saved.export
        if reached is None or abs(shares - saved.counts[0] / saved.counts.sum()).max() > 1e-6:
            return None
        run = run._replace(replicas=math.ceil(reached.max()))
    return run._replace(
        of_power=k is not None, stride=stride, is_inflated=saved.is_normalised
    ), notes


def require_unit_cascades(x0: float, cap: float) -> None:
    if (x0, cap) != (1, math.inf):
        raise click.UsageError("a driven run has x0 = 1 and the cap p/eps, so give neither")


def chosen_columns(column: Sequence[str]) -> list[str]:
    return [name for names in column for name in names.split(",")]


def read_path(file: Path, column: Sequence[str]) -> tuple["Saved", int | None]:
    from ..data.readers import read_path_and_stride

    with reading(file):
        return read_path_and_stride(file, chosen_columns(column))
