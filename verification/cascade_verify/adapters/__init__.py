"""An implementation as the suite sees it, whether a Python module or a program.

The readers' names are here as well, for programs that import them from here.
"""

from ..readers import FileError, decode, read_path, read_sizes, read_values
from ._implementation import Implementation, ImplementationError
from ._module import ModuleImplementation
from ._program import DEFAULT_TIMEOUT, ProgramImplementation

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
