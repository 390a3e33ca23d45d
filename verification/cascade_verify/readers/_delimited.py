"""The rows of a text table: CSV, TSV or plain columns."""

import functools
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ._columns import MOST_ROWS, Column, FileError, Table
from ._layout import COMMENTS, find_layout, is_content, split

Indices = NDArray[np.int_]

_CHUNK = 20_000
_MOST_COLUMNS = 1000


def read_delimited(text: str, known: Collection[str]) -> Table:
    """`known` are column names that mark a line as the header."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MOST_ROWS + 1:
        raise FileError(f"it has more than the limit of {MOST_ROWS:,} rows")
    lines = text.split("\n")
    delimiter, names, first, skipped = find_layout(lines, known)
    if len(names) > 3 and not any(names) and not any(map(is_content, lines[first + 1 :])):
        return _single_row(split([lines[first]], delimiter)[0], first)
    if len(names) > _MOST_COLUMNS:
        raise FileError(f"it has {len(names)} columns, and the limit is {_MOST_COLUMNS}")
    columns = [Column(name) for name in names]
    row_lines = _fill(columns, lines, first, delimiter)
    notes = [f"Line {i + 1} was not read as data: {lines[i].strip()[:60]!r}" for i in skipped[:5]]
    return Table(columns, functools.partial(_place, row_lines), notes)


def _place(row_lines: Indices, row: int) -> str:
    return f"line {row_lines[row] + 1}"


def _single_row(cells: list[str], line: int) -> Table:
    def place(i: int) -> str:
        return f"line {line + 1}, value {i + 1}"

    column = Column("")
    column.extend(cells if cells[-1] else cells[:-1], place)
    return Table([column], place)


def _fill(columns: list[Column], lines: list[str], first: int, delimiter: str | None) -> Indices:
    """Read the rows into the columns; return the index of each row's line."""
    width, row_lines = len(columns), [np.empty(0, int)]
    for start in range(first, len(lines), _CHUNK):
        indices = np.arange(start, min(start + _CHUNK, len(lines)))
        cells = _regular_columns(lines[start : start + _CHUNK], delimiter, width)
        if cells is None:
            indices = indices[[is_content(line) for line in lines[start : start + _CHUNK]]]
            chunk = [lines[i] for i in indices.tolist()]
            cells = _regular_columns(chunk, delimiter, width)
        if cells is None:
            numbered = zip(split(chunk, delimiter), indices.tolist(), strict=True)
            rows = [_fitted(row, width, i) for row, i in numbered]
            cells = [[row[j] for row in rows] for j in range(width)]
        for column, texts in zip(columns, cells, strict=True):
            column.extend(texts, functools.partial(_place, indices))
        row_lines.append(indices)
    if not sum(map(len, row_lines)):
        raise FileError("it has no rows of numbers")
    return np.concatenate(row_lines)


def _regular_columns(lines: list[str], delimiter: str | None, width: int) -> list[list[str]] | None:
    """The columns, if every line is a full row. One split for them all is ten times as fast."""
    separator = delimiter or " "
    joined = f"{separator}\0{separator}".join(lines).replace('"', "")
    cells = joined.split(delimiter)
    is_regular = (
        len(cells) == len(lines) * (width + 1) - 1
        and cells[width :: width + 1].count("\0") == len(lines) - 1
        and all(cells[:: width + 1])
        and not any(mark in joined for mark in COMMENTS)
    )
    return [cells[j :: width + 1] for j in range(width)] if is_regular else None


def _fitted(row: list[str], width: int, line: int) -> list[str]:
    if len(row) < width or any(row[width:]):
        raise FileError(
            f"line {line + 1} has {len(row)} fields where the other rows have {width}: {row!r:.80}"
        )
    return row
