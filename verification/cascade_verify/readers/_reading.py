"""Opening a file of results, whatever wrote it. The content decides the format, not the name."""

import codecs
import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._columns import MOST_ROWS, Column, FileError, Table, plain_name
from ._delimited import read_delimited

LARGEST_FILE = 2**30
_TOO_LARGE = "it is larger than the limit of 1 GiB"
_NOT_SPACE = re.compile(r"\S")
_REMARK = r"^[ \t]*(?:```|#|//).*$"
# After any comments, a brace, or a bracket that is not like R's "[1] " or a "[title] ".
_JSON_START = re.compile(rf'(?:[\r\n]*+{_REMARK})*+\s*(?:\{{\s*["}}]|\[(?!\w+\] ))', re.MULTILINE)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def read_table(path: Path, known: Collection[str]) -> Table:
    """`known` are the column names, in lower case, that the caller is looking for."""
    if path.stat().st_size > LARGEST_FILE:
        raise FileError(_TOO_LARGE)
    with path.open("rb") as file:
        content = file.read(LARGEST_FILE + 1)  # a pipe has no size to ask for
    if len(content) > LARGEST_FILE:
        raise FileError(_TOO_LARGE)
    if content.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return _table_of(_numpy_columns(content))
    text = decode(content)
    del content
    if _JSON_START.match(text):
        return _table_of(_json_columns(_parse_json(text), known))
    try:
        return read_delimited(text, known)
    except csv.Error as error:
        raise FileError(f"it is not a table: {error}") from None


def decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    start = content[:400]
    if encoding == "utf-8" and 3 * start.count(0) > len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # Numbers are ASCII in every code page, so an undecodable byte can only spoil a title.
    text = content.decode(encoding, errors="replace")
    if "\0" in text[:4000] or text[:4000].count("\ufffd") > 200:
        raise FileError("it is neither text nor a NumPy file")
    return text


def _table_of(named: Mapping[str, Any]) -> Table:
    def place(row: int) -> str:
        return f"entry {row + 1}"

    lengths = {len(cells) for cells in named.values()}
    if len(lengths) > 1:
        raise FileError(f"its columns have different lengths: {sorted(lengths)}")
    if not any(lengths):
        raise FileError("it has no rows of numbers")
    if max(lengths) > MOST_ROWS:
        raise FileError(f"it has more than the limit of {MOST_ROWS:,} rows")
    columns = [Column("" if name.isdecimal() else plain_name(name)) for name in named]
    for column, cells in zip(columns, named.values(), strict=True):
        column.extend(cells, place)
    return Table(columns, place)


def _numpy_columns(content: bytes) -> dict[str, Any]:
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if not isinstance(loaded, np.ndarray):
            if sum(entry.file_size for entry in loaded.zip.infolist()) > LARGEST_FILE:
                raise ValueError(_TOO_LARGE)
            arrays = {name: loaded[name] for name in loaded if np.ndim(loaded[name]) == 1}
            if not arrays:
                raise ValueError("it has no columns; save a spreadsheet as CSV")
            return arrays
    except (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise FileError(f"it is not a readable NumPy file: {error}") from None
    if loaded.dtype.names:
        return {name: loaded[name].ravel() for name in loaded.dtype.names}
    if loaded.ndim not in (1, 2):
        raise FileError(f"its array has shape {loaded.shape}, not one or two dimensions")
    return _by_shorter_side(np.atleast_2d(loaded))


def _by_shorter_side(rows: Any) -> dict[str, Any]:
    """A matrix saved either way round: its columns lie along the longer side."""
    if len(rows) and len(rows) >= len(rows[0]):
        rows = rows.T if isinstance(rows, np.ndarray) else list(zip(*rows, strict=True))
    return {str(i): column for i, column in enumerate(rows)}


def _parse_json(text: str) -> Any:
    text = re.sub(_REMARK, "", text, flags=re.MULTILINE)
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        decoder, records, position = json.JSONDecoder(), [], 0
        while found := _NOT_SPACE.search(text, position):
            record, position = decoder.raw_decode(text, found.start())
            records.append(record)
        return records
    except json.JSONDecodeError as error:
        raise FileError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise FileError(f"its JSON cannot be read: {error}") from None


def _json_columns(data: Any, known: Collection[str]) -> Mapping[str, Sequence[Any]]:
    """A list of numbers, rows or records; an object of such lists; or one from ids to values."""
    if isinstance(data, dict):
        lists = {name: value for name, value in data.items() if isinstance(value, list)}
        objects = [value for value in data.values() if isinstance(value, dict)]
        if not lists and len(objects) == 1:
            return _json_columns(objects[0], known)
        if not lists:
            return {"id": list(data), "value": list(data.values())}
        wanted = {
            name: cells for name, cells in lists.items() if plain_name(name) in known
        } or lists
        (first, *others) = wanted.values()
        if others or not first or not isinstance(first[0], dict | list):
            length = len(first)
            return wanted | {name: cells for name, cells in lists.items() if len(cells) == length}
        data = first
    kinds = set(map(type, data))
    if kinds == {dict}:
        records = [{plain_name(name): cell for name, cell in row.items()} for row in data]
        names = dict.fromkeys(name for record in records[:1000] for name in record)
        return {name: [record.get(name) for record in records] for name in names}
    if kinds == {list}:
        if len(set(map(len, data))) > 1:
            raise FileError("its rows have different lengths")
        return _by_shorter_side(data)
    return {"0": data}
