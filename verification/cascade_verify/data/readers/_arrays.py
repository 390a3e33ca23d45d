"""Columns from files of named variables: NumPy's, MATLAB's and Octave's."""

import math
import re
import struct
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
import scipy

from ._columns import FileError, Named
from ._opening import LARGEST_FILE, TOO_LARGE, peek


def by_shorter_side(rows: Any) -> Named:
    """A matrix saved either way round: its columns lie along the longer side."""
    if len(rows) and len(rows) >= len(rows[0]):
        rows = rows.T if isinstance(rows, np.ndarray) else list(zip(*rows, strict=True))
    return [("", column) for column in rows]


def numpy_columns(file: IO[bytes]) -> Named:
    try:
        loaded = np.load(file, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return _columns([("", loaded)])
        if {"header", "size_counts", "size_edges"} <= set(loaded):
            raise FileError(
                "it is a saved run; export its histogram with `cascade simulate --resume --csv`"
            )
        return _columns(loaded.items())
    except FileError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything in its parser
        raise FileError(f"it is not a readable NumPy file: {error}") from None


def is_matlab(start: bytes) -> bool:
    """Version 4 has no mark, but five small integers: a type, a shape, a flag, a name's length."""
    if len(start) < 20 or re.match(rb"MATLAB \d\.\d MAT-file", start):
        return len(start) >= 19 and start.startswith(b"MATLAB")
    headers = (struct.unpack(f"{order}5I", start[:20]) for order in "<>")
    return any(kind < 1100 and flag < 2 and 1 < name < 99 for kind, _, _, flag, name in headers)


def matlab_columns(file: IO[bytes]) -> Named:
    if peek(file, 10) == b"MATLAB 7.3":
        raise FileError("it is in MATLAB's HDF5 format; save it with the option '-v7'")
    try:
        if sum(8 * math.prod(shape) for _, shape, _ in scipy.io.whosmat(file)) > LARGEST_FILE:
            raise ValueError(f"unpacked, {TOO_LARGE}")
        file.seek(0)
        variables = scipy.io.loadmat(file, simplify_cells=True)
    except Exception as error:
        raise FileError(f"it is not a readable MATLAB file: {error}") from None
    return _columns(_arrays_within(variables, ""))


def _arrays_within(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Of structs and cells, each under its whole name."""
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _arrays_within(inner, f"{name}.{field}".lstrip("."))
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        for index, inner in enumerate(value if isinstance(value, list) else value.ravel(), start=1):
            yield from _arrays_within(inner, f"{name}({index})")
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        yield name, value


def is_octave(start: str) -> bool:
    return "# name: " in start[:1000] and "\n# type: " in start[:1000]


def octave_columns(text: str) -> Named:
    """For each variable or field, a few lines of header and its values."""
    arrays: Named = []
    for section in text.split("# name: ")[1:]:
        name, *lines = section.split("\n")
        header = dict(x[2:].split(": ", 1) for x in lines[:4] if x.startswith("# ") and ": " in x)
        if not re.fullmatch(r"(float |u?int\d+ )?matrix", header.get("type", "")):
            continue
        try:
            values = np.array(" ".join(lines[len(header) :]).replace("NA", "nan").split(), float)
            if "ndims" in header:
                shape, values = np.split(values, [int(header["ndims"])])
                arrays.append((name, values.reshape(shape.astype(int), order="F")))
            else:
                arrays.append((name, values.reshape(int(header["rows"]), int(header["columns"]))))
        except (ValueError, KeyError, OverflowError) as error:
            raise FileError(f"its variable {name!r:.40} cannot be read: {error!r:.80}") from None
    return _columns(arrays)


def _columns(arrays: Iterable[tuple[str, Any]]) -> Named:
    """A vector is one column. The fields of records, and the sides of a matrix, are several."""
    columns: Named = []
    for name, array in arrays:
        array = np.squeeze(array) if array.ndim > 1 else array
        if array.dtype.names:
            columns += [(field, array[field].ravel()) for field in array.dtype.names]
        elif array.ndim == 1:
            columns.append((name, array))
        elif array.ndim == 2:
            sides = enumerate(by_shorter_side(array), start=1)
            columns += [(name and f"{name}({index})", side) for index, (_, side) in sides]
        elif array.ndim:
            # It stands as a column that cannot be read, so that it is refused or mentioned.
            columns.append((name, [f"an array of shape {array.shape}"]))
    return columns
