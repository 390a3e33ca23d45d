"""Columns from NumPy's and MATLAB's own files."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import scipy

from ._columns import FileError
from ._opening import LARGEST_FILE, TOO_LARGE, peek

_UNREADABLE = (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error)


def by_shorter_side(rows: Any) -> dict[str, Any]:
    """A matrix saved either way round: its columns lie along the longer side."""
    if len(rows) and len(rows) >= len(rows[0]):
        rows = rows.T if isinstance(rows, np.ndarray) else list(zip(*rows, strict=True))
    return {str(i): column for i, column in enumerate(rows)}


def numpy_columns(file: IO[bytes]) -> dict[str, Any]:
    try:
        loaded = np.load(file, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return _array_columns(loaded)
        if {"header", "size_counts", "size_edges"} <= set(loaded):
            raise FileError(
                "it is a saved run; export its histogram with `cascade simulate --resume --csv`"
            )
        return _named_columns({name: loaded[name] for name in loaded})
    except FileError:
        raise
    except _UNREADABLE as error:
        raise FileError(f"it is not a readable NumPy file: {error}") from None


def matlab_columns(file: IO[bytes]) -> dict[str, Any]:
    if peek(file, 10) == b"MATLAB 7.3":
        raise FileError("it is in MATLAB's HDF5 format; save it with the option '-v7'")
    try:
        if sum(8 * math.prod(shape) for _, shape, _ in scipy.io.whosmat(file)) > LARGEST_FILE:
            raise ValueError(f"unpacked, {TOO_LARGE}")
        file.seek(0)
        variables = scipy.io.loadmat(file, simplify_cells=True)
    except (*_UNREADABLE, TypeError, LookupError, scipy.io.matlab.MatReadError) as error:
        raise FileError(f"it is not a readable MATLAB file: {error}") from None
    return _named_columns(dict(_numeric(variables)))


def _numeric(variables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each array of numbers, also from within structs."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _numeric(value)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            yield name, value


def _named_columns(arrays: dict[str, Any]) -> dict[str, Any]:
    vectors = {name: array for name, array in arrays.items() if array.ndim == 1}
    matrices = [array for array in arrays.values() if array.ndim == 2]
    if len(vectors) == 1 and (records := next(iter(vectors.values()))).dtype.names:
        return _array_columns(records)
    if not vectors and len(matrices) != 1:
        raise FileError("it has no vectors of numbers, and not just one matrix")
    return vectors or _array_columns(matrices[0])


def _array_columns(array: Any) -> dict[str, Any]:
    if array.dtype.names:
        return {name: array[name].ravel() for name in array.dtype.names}
    if array.ndim not in (1, 2):
        raise FileError(f"its array has shape {array.shape}, not one or two dimensions")
    return by_shorter_side(np.atleast_2d(array))
