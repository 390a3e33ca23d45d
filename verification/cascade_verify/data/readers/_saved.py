"""The values, sizes or path in a file: choosing the columns, and counting what is missing."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.numbers import Floats
from ...model.catalogue import ARGUMENTS
from ._bins import HISTOGRAM_NAMES, Bins, find_bins
from ._columns import Column, FileError, Table
from ._reading import read_table

_SIZE = ("z", "size", "sizes")
_POWER = ("p", "power", "powers")
_VALUE = ("value", "values", "result", "results", "got", "computed", "actual")
_VECTOR_COLUMNS = {
    *("id", "function", "regime", *ARGUMENTS, "inputs", "expected", "scale", "tolerance"),
    *("strict", "strict_low", "strict_high", "standard", "standard_low", "standard_high"),
    *("version", "source"),
}
# They come first among the cases, so results without ids that were saved for them still fit.
_CASES_OF_VERSION_1 = 5028
_CASE_ID = re.compile(r"[a-z_]+-[0-9a-f]{8}")


class Saved(NamedTuple):
    """The complete rows, where each stood among all the rows, and what to tell the user."""

    columns: list[Floats]
    rows: NDArray[np.intp]
    notes: list[str]


def _describe(table: Table) -> str:
    shown = enumerate(table.columns[:20], start=1)
    return ", ".join(f"{i} ({column.name[:20]})" if column.name else str(i) for i, column in shown)


def _is_called(column: Column, names: Sequence[str]) -> bool:
    """The field a.size is called size too."""
    return column.name in names or column.name.rpartition(".")[2] in names


def _named(table: Table, choice: str) -> Column:
    name = [choice.strip().lower()]
    found = [x for x in table.columns if x.name in name]
    found = found or [x for x in table.columns if _is_called(x, name)]
    if not found and choice.isdecimal() and 1 <= int(choice) <= len(table.columns):
        return table.columns[int(choice) - 1]
    if len(found) != 1:
        raise FileError(
            f"{len(found)} columns match {choice!r}; the columns are {_describe(table)}"
        )
    return found[0]


def _choose(
    table: Table, chosen: Sequence[str], wanted: Sequence[Sequence[str]], among: list[Column]
) -> list[Column]:
    """By --column, else by name, else the only columns that could be meant."""
    what = " and ".join(names[0] for names in wanted)
    if chosen:
        if len(chosen) != len(wanted):
            raise FileError(f"--column must name {len(wanted)} column(s): {what}")
        return [_named(table, choice) for choice in chosen]
    candidates = [column for column in among if column.is_data]
    by_name = [[x for x in table.columns if _is_called(x, names)] for names in wanted]
    if all(len(found) == 1 for found in by_name):
        columns = [found[0] for found in by_name]
        if any(column not in columns for column in candidates):
            read = " and ".join(column.name[:20] for column in columns)
            table.notes.append(f"Of the columns {_describe(table)}, only {read} was read.")
        return columns
    misplaced = any(
        column.name in (*_POWER, *_SIZE) and column.name not in names
        for column, names in zip(candidates, wanted, strict=False)
    )
    if len(candidates) == len(wanted) and not misplaced:
        return candidates
    raise FileError(
        f"cannot tell where to find {what} among the columns {_describe(table)} at "
        f"{table.place(0)}; say which with --column"
    )


def _complete_rows(table: Table, columns: list[Column]) -> Saved:
    if len(lengths := {column.length for column in columns}) > 1:
        raise FileError(f"its columns have different lengths: {sorted(lengths)}")
    numbers = [column.numbers() for column in columns]
    missing = np.logical_or.reduce([absent for _, absent in numbers])
    if missing.all():
        raise FileError(f"all {missing.size} rows are missing a value")
    notes = []
    if missing.any():
        places = ", ".join(table.place(row) for row in np.flatnonzero(missing)[:5].tolist())
        notes.append(
            f"{missing.sum()} of {missing.size} rows are missing a value and were not judged "
            f"({places}{', …' if missing.sum() > 5 else ''}). Infinity must be written as inf."
        )
    return Saved(
        [values[~missing] if missing.any() else values for values, _ in numbers],
        np.flatnonzero(~missing),
        notes + table.notes,
    )


def read_sizes_or_bins(
    path: str | Path,
    chosen: Sequence[str] = (),
    total: int | None = None,
    *,
    of_power: bool = False,
    may_be_endless: bool = True,
) -> Saved | Bins:
    """`total` is the number of sizes behind a histogram. With `of_power`, read p in their place."""
    names = _POWER if of_power else _SIZE
    known = {*names, *HISTOGRAM_NAMES, *(choice.lower() for choice in chosen)}
    table = read_table(path, known, may_be_wrapped=not chosen)
    if bins := find_bins(table, total, "p" if of_power else "size"):
        return bins
    (column,) = _choose(table, chosen, [names], table.columns)
    column.refuse_thousands()
    if column.has_nulls and may_be_endless and not of_power:
        raise FileError(
            "some sizes are null, which is how pandas and JavaScript write both an endless cascade "
            'and a missing one. Save it as CSV, or write "inf" for each endless one'
        )
    return _complete_rows(table, [column])


def read_sizes(path: str | Path, chosen: Sequence[str] = ()) -> Saved:
    saved = read_sizes_or_bins(path, chosen)
    if isinstance(saved, Bins):
        raise FileError("it is a histogram, not a sample")
    return saved


def _stride(table: Table) -> int | None:
    """The step from row to row of a column that numbers the cascades, if it is more than 1."""
    for column in table.columns:
        if not column.problem and column.length > 2:
            numbers = column.numbers()[0][:1000]
            with np.errstate(invalid="ignore"):
                steps = np.diff(numbers)
            if 1 < steps[0] < 1e15 and steps[0] % 1 == 0 and np.all(steps == steps[0]):
                return int(steps[0])
    return None


def read_path_and_stride(path: str | Path, chosen: Sequence[str] = ()) -> tuple[Saved, int | None]:
    table = read_table(path, {*_POWER, *_SIZE, *(choice.lower() for choice in chosen)})
    if len(table.columns) == 1 or any(x.name in ("low", "edges", "edge") for x in table.columns):
        raise FileError(
            "a path has both p and z for each cascade. `cascade check power` judges p alone, and "
            "`cascade check sizes` the sizes"
        )
    saved = _complete_rows(table, _choose(table, chosen, [_POWER, _SIZE], table.columns))
    return saved, _stride(table)


def read_path(path: str | Path, chosen: Sequence[str] = ()) -> Saved:
    return read_path_and_stride(path, chosen)[0]


def read_values(
    path: str | Path, ids_in_order: Sequence[str], chosen: Sequence[str] = ()
) -> tuple[dict[str, float], list[str]]:
    """Results by case id. A file without ids must have one row for each case, in order."""
    table = read_table(path, {"id", *_VALUE, *(choice.lower() for choice in chosen)})
    others = [column for column in table.columns if column.name not in _VECTOR_COLUMNS]
    column = _choose(table, chosen, [_VALUE], others)[0]
    saved, length = _complete_rows(table, [column]), column.numbers()[0].size
    if length > len(column.texts):
        raise FileError(f"it has {length} rows, and there are only {len(ids_in_order)} cases")
    cleaned = ([text.strip(" '").lower() for text in each.texts] for each in table.columns)
    ids = next((texts for texts in cleaned if any(map(_CASE_ID.fullmatch, texts[:20]))), None)
    if ids is None and length not in (len(ids_in_order), _CASES_OF_VERSION_1):
        raise FileError(
            f"it has no column of case ids, and {length} rows rather than one for each of the "
            f"{len(ids_in_order)} cases"
        )
    known, values = set(ids_in_order), {}
    for row, value in zip(saved.rows.tolist(), saved.columns[0].tolist(), strict=True):
        case = (ids or ids_in_order)[row]
        if case not in known:
            raise FileError(f"{table.place(row)}: {case!r:.60} is not the id of a reference vector")
        if case in values:
            raise FileError(f"{table.place(row)}: {case} appears a second time")
        values[case] = value
    return values, saved.notes
