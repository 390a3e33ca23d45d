"""An implementation as a Python module, as a subprocess, or as a file of its results."""

from ._columns import FileError
from ._implementation import Implementation, ImplementationError
from ._module import ModuleImplementation
from ._program import DEFAULT_TIMEOUT, ProgramImplementation
from ._reading import decode
from ._saved import read_path, read_sizes, read_values

__all__ = [
    "DEFAULT_TIMEOUT",
    "FileError",
    "Implementation",
    "ImplementationError",
    "ModuleImplementation",
    "ProgramImplementation",
    "decode",
    "read_path",
    "read_sizes",
    "read_values",
]
