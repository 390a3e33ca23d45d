"""An implementation as the suite sees it, whether a Python module or a program.

The readers' names are here as well, for programs that import them from here.
"""

from ..readers import FileError, decode, read_path, read_sizes, read_values
from ._errors import DeclinedError, ImplementationError, LackingError, NoAnswerError, RaisedError
from ._implementation import DEFAULT_TIMEOUT, Answers, Catalogue, Implementation, as_columns
from ._module import ModuleImplementation
from ._program import ProgramImplementation

__all__ = [
    "DEFAULT_TIMEOUT",
    "Answers",
    "Catalogue",
    "DeclinedError",
    "FileError",
    "Implementation",
    "ImplementationError",
    "LackingError",
    "ModuleImplementation",
    "NoAnswerError",
    "ProgramImplementation",
    "RaisedError",
    "as_columns",
    "decode",
    "read_path",
    "read_sizes",
    "read_values",
]
