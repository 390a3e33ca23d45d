"""Files of results, as people save them."""

from ._columns import FileError
from ._reading import decode
from ._saved import read_path, read_sizes, read_values

__all__ = ["FileError", "decode", "read_path", "read_sizes", "read_values"]
