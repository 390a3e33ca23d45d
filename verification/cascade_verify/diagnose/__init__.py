"""Describing each failure: which part is wrong, where, and by how much.

A description needs no library of faults. A cause is added only if undoing it makes the failures
pass, and no rival does as well. Neither ever changes a verdict.
"""

from ._files import diagnose_histogram, diagnose_path, diagnose_sizes
from ._files import diagnose_run as diagnose_run
from ._run import diagnose, diagnose_values

__all__ = ["diagnose", "diagnose_histogram", "diagnose_path", "diagnose_sizes", "diagnose_values"]
