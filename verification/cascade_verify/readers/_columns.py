"""A column of saved numbers, however its cells are spelled."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numbers import Floats

MOST_ROWS = 30_000_000
_TEXTS_KEPT = 100_000
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "null", "none", "missing"}
_OTHER_SPELLINGS = {"∞": math.inf, "-∞": -math.inf, "1.#inf": math.inf, "-1.#inf": -math.inf}
_TO_PYTHON = str.maketrans("dD,−", "ee.-")
# Fortran drops the letter when the exponent has three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")


class FileError(ValueError):
    """The file cannot be read, or could be read in more than one way."""


def plain_name(cell: str) -> str:
    return cell.strip().strip("\"'").strip().lower()


def parse_cell(cell: Any) -> float | None:
    """The number in a cell, None if it is marked as missing, or a ValueError."""
    if cell is None or (isinstance(cell, int | float) and not isinstance(cell, bool)):
        return cell if cell is None else float(cell)
    text = str(cell).strip().strip("'").lower()
    if text in _MISSING:
        return None
    if text in _OTHER_SPELLINGS:
        return _OTHER_SPELLINGS[text]
    return float(_BARE_EXPONENT.sub("e", text.translate(_TO_PYTHON)))


def is_number(cell: Any) -> bool:
    try:
        return parse_cell(cell) is not None
    except (ValueError, OverflowError):
        return False


@dataclass
class Column:
    """Filled chunk by chunk. A fault is kept, and raised only if the column is asked for."""

    name: str
    texts: list[str] = field(default_factory=list)
    problem: str = ""
    _values: list[Floats] = field(default_factory=list)
    _missing: list[NDArray[np.bool_]] = field(default_factory=list)
    _marks: dict[str, str] = field(default_factory=dict)

    def extend(self, cells: Sequence[Any] | NDArray[Any], place: Callable[[int], str]) -> None:
        """`place(i)` says where cell i stands in the file."""
        self.texts += map(str, cells[: _TEXTS_KEPT - len(self.texts)])
        if self.problem:
            return
        if isinstance(cells, list) and cells.count("") == len(cells):
            self._values.append(np.full(len(cells), np.nan))
            self._missing.append(np.ones(len(cells), bool))
            return
        missing = np.zeros(len(cells), bool)
        try:
            values = self._convert_together(cells, place)
        except (ValueError, TypeError, OverflowError):
            values = np.full(len(cells), np.nan)
            for i, cell in enumerate(cells):
                try:
                    number = parse_cell(cell)
                except (ValueError, OverflowError):
                    self.problem = self.problem or f"{place(i)}: {cell!r:.40} is not a number"
                    return
                values[i], missing[i] = (np.nan, True) if number is None else (number, False)
        self._values.append(values)
        self._missing.append(missing)

    def _convert_together(self, cells: Any, place: Callable[[int], str]) -> Floats:
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
            return cells.astype(float)
        if set(map(type, cells)) <= {float, int}:
            return np.array(cells, float)
        joined = "\n".join(cells)
        for mark in ".,":
            if mark in joined and mark not in self._marks:
                i = joined.count("\n", 0, joined.index(mark))
                self._marks[mark] = f"{place(i)} has {cells[i]!r:.40}"
        if len(self._marks) == 2:
            self.problem = (
                f"{self._marks[',']} but {self._marks['.']}; "
                "use one decimal mark and no thousands separators"
            )
        if any(letter in joined for letter in "dD,"):
            cells = joined.translate(_TO_PYTHON).split("\n")
        return np.fromiter(map(float, cells), float, len(cells))

    def numbers(self) -> tuple[Floats, NDArray[np.bool_]]:
        """The values, and which are missing."""
        if self.problem:
            raise FileError(self.problem)
        return np.concatenate(self._values), np.concatenate(self._missing)

    @property
    def is_data(self) -> bool:
        """Whether it could hold results: some numbers, and not just a count of the rows."""
        start = [parse_cell(text) for text in self.texts[:100] if is_number(text)]
        counts = len(start) > 1 and set(np.diff(np.array(start, float).clip(-1e99, 1e99))) == {1}
        return bool(start) and not counts


@dataclass
class Table:
    columns: list[Column]
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)
