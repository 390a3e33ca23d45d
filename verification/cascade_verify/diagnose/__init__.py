"""Which one cause explains the failures?

Each explanation in a library is a claim about the answers that can be tested. They are tried from
the simplest, and one is kept only if it passes wherever the plain model failed, and again on fresh
samples. A diagnosis never changes a verdict.
"""

from ._files import diagnose_histogram, diagnose_path, diagnose_sizes
from ._run import diagnose, diagnose_values

__all__ = ["diagnose", "diagnose_histogram", "diagnose_path", "diagnose_sizes", "diagnose_values"]
