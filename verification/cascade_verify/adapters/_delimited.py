"""Tables in text: CSV, TSV and plain columns, with whatever stands above and between the rows."""

import csv
import functools
import re
from collections import Counter
from collections.abc import Collection

from ._columns import MOST_ROWS, Column, FileError, Table, is_number

_CHUNK = 20_000
_SAMPLE = 120
_MOST_COLUMNS = 1000
_COMMENTS = ("#", "%", "!", "//", "```")
_DECIMAL_COMMA = re.compile(r'"?([-+]?\d+(,\d+)?([ed][-+]?\d+)?|[-+]?inf\w*|nan?)"?', re.IGNORECASE)
# A spreadsheet's error value is a cell, not a comment.
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def plain_name(cell: str) -> str:
    return cell.strip().strip("\"'").strip().lower()


def _is_content(line: str) -> bool:
    stripped = line.strip(" \t,;\u00a0\x1a")
    return bool(stripped) and (
        not stripped.startswith(_COMMENTS) or bool(_SPREADSHEET_ERROR.match(stripped))
    )


def _split(lines: list[str], delimiter: str | None) -> list[list[str]]:
    """None stands for runs of white space."""
    if delimiter is None:
        return [line.replace('"', "").split() or [""] for line in lines]
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    if len(rows) == len(lines):
        return rows
    # An unclosed quote has swallowed the lines after it.
    return [next(csv.reader([line], delimiter=delimiter)) for line in lines]


def _delimiter(sample: list[str]) -> str | None:
    """Judged on the later lines, which are data rather than titles."""
    body = [line.strip(" ") for line in sample[len(sample) // 2 :]]
    for mark in "\t;":
        if sum(mark in line.strip() or line.endswith(";") for line in body) * 2 > len(body):
            return mark
    if sum("," in line for line in body) * 2 < len(body):
        return None
    # Rows like 1,5 are decimals, unless a header says that the comma separates columns.
    are_decimals = all(_DECIMAL_COMMA.fullmatch(cell) for line in body for cell in line.split())
    words = [line for line in sample if not any(map(is_number, re.split(r'[\s,"]+', line)))]
    return None if are_decimals and not any("," in line for line in words[-1:]) else ","


def _header(
    lines: list[str], sample: list[int], delimiter: str | None, width: int, known: Collection[str]
) -> tuple[list[str], int | None, int]:
    """The column names, the index of their line if there is one, and that of the first row."""
    rows = dict(zip(sample, _split([lines[i] for i in sample], delimiter), strict=True))
    # A header may stand in a comment, as NumPy's savetxt writes it.
    for i in range(min(sample[-1] + 1, len(lines))):
        text = lines[i].lstrip("#%!/ ")
        for split_at in (delimiter, None, ",") if i not in rows else (delimiter,):
            names = [plain_name(cell) for cell in _split([text], split_at)[0]]
            fits = len(names) in (width, width - 1) and not any(map(is_number, names))
            if fits and any(name in known for name in names):
                return names, i, next((j for j in sample if j > i), len(lines))
    first = next(
        (i for i, row in rows.items() if len(row) == width and any(map(is_number, row))), None
    )
    if first is None:
        raise FileError("it has no rows of numbers")
    numbered = [str(i) for i in range(width)]
    if rows[first] in (numbered, ["", *numbered[:-1]]):  # pandas' default column names
        return [], first, next((j for j in sample if j > first), len(lines))
    above = [i for i in sample if i < first and len(rows[i]) in (width, width - 1)]
    if not above:
        return [], None, first
    return [plain_name(cell) for cell in rows[above[-1]]], above[-1], first


def read_delimited(text: str, known: Collection[str]) -> Table:
    """`known` are column names that mark a line as the header."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", MOST_ROWS + _SAMPLE)
    if len(lines) > MOST_ROWS + _SAMPLE:
        raise FileError(f"it has more than the limit of {MOST_ROWS:,} rows")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE)
    lines[0] = "" if declared else lines[0]
    sample = []
    for i, line in enumerate(lines):
        sample += [i] * _is_content(line)
        if len(sample) == _SAMPLE:
            break
    if not sample:
        raise FileError("it has no rows of numbers")
    delimiter = declared[1] if declared else _delimiter([lines[i] for i in sample])
    later = _split([lines[i] for i in sample[len(sample) // 2 :]], delimiter)
    width = Counter(map(len, later)).most_common(1)[0][0]
    if len(sample) == 1 and width > 3:
        return _single_row(later[0], sample[0])
    if width > _MOST_COLUMNS:
        raise FileError(f"it has {width} columns, and the limit is {_MOST_COLUMNS}")

    names, header, first = _header(lines, sample, delimiter, width, known)
    # A row of units may follow the header.
    if header is not None and first in sample[:-1] and width > 1:
        units = _split([lines[first]], delimiter)[0]
        if not re.search(r"\d|inf|\bna", " ".join(units), re.IGNORECASE):
            first += 1
    skipped = [i for i in sample if i < first and i != header]
    if (
        skipped
        and header is not None
        and len(names) > 0
        and _looks_like_data(lines, skipped, delimiter, width)
    ):
        raise FileError(f"line {header + 1} is a header, but there are rows of numbers above it")
    # R's write.table gives its row names no heading.
    columns = [Column(name) for name in [""] * (width - len(names)) + names]
    row_lines = _fill(columns, lines, first, delimiter)
    notes = [f"Line {i + 1} was not read as data: {lines[i].strip()[:60]!r}" for i in skipped[:5]]
    return Table(columns, functools.partial(_place, row_lines), notes)


def _looks_like_data(
    lines: list[str], skipped: list[int], delimiter: str | None, width: int
) -> bool:
    rows = _split([lines[i] for i in skipped], delimiter)
    return any(len(row) == width and all(map(is_number, row)) for row in rows)


def _place(row_lines: list[int], row: int) -> str:
    return f"line {row_lines[row] + 1}"


def _single_row(cells: list[str], line: int) -> Table:
    def place(i: int) -> str:
        return f"line {line + 1}, value {i + 1}"

    column = Column("")
    column.extend(cells if cells[-1] else cells[:-1], place)
    return Table([column], place)


def _fill(columns: list[Column], lines: list[str], first: int, delimiter: str | None) -> list[int]:
    """Read the rows into the columns; return the index of each row's line."""
    row_lines: list[int] = []
    for start in range(first, len(lines), _CHUNK):
        chunk = lines[start : start + _CHUNK]
        indices = list(range(start, start + len(chunk)))
        # Testing line by line is slow, and needless if each line ends in a digit or a quote.
        joined = "\n".join(chunk) + "\n"
        if re.search(r'[^\d"]\n|^\n', joined) or any(mark in joined for mark in _COMMENTS):
            indices = [i for i in indices if _is_content(lines[i])]
            chunk = [lines[i] for i in indices]
        rows = _split(chunk, delimiter)
        if set(map(len, rows)) - {len(columns)}:
            rows = [_fitted(row, len(columns), i) for row, i in zip(rows, indices, strict=True)]
        for j, column in enumerate(columns):
            column.extend([row[j] for row in rows], functools.partial(_place, indices))
        row_lines += indices
    if not row_lines:
        raise FileError("it has no rows of numbers")
    return row_lines


def _fitted(row: list[str], width: int, line: int) -> list[str]:
    if len(row) < width or any(row[width:]):
        raise FileError(
            f"line {line + 1} has {len(row)} fields where the other rows have {width}: {row!r:.80}"
        )
    return row
