"""Deciding what a table holds: sizes, a path, a histogram in one of its forms, or computed values.

Every numeric column, variable and labelled row must be used, or be recognised as harmless, or be
ruled out by the user's choice of a column. Otherwise the file is refused.
"""

from ._export import DrivenRunError as DrivenRunError
from ._hints import Hints as Hints
from ._hints import Reading as Reading
from ._hints import Rival as Rival
from ._samples import read_path as read_path
from ._samples import read_powers as read_powers
from ._samples import read_sizes as read_sizes
from ._values import read_curve as read_curve
from ._values import read_values as read_values
