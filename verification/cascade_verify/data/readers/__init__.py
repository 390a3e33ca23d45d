"""Files of results, as people save them."""

from ._bins import Bins
from ._columns import FileError
from ._opening import decode
from ._saved import (
    Saved,
    read_path,
    read_path_and_stride,
    read_sizes,
    read_sizes_or_bins,
    read_values,
)

__all__ = [
    "Bins", "FileError", "Saved", "decode", "read_path", "read_path_and_stride", "read_sizes",
    "read_sizes_or_bins", "read_values",
]  # fmt: skip
