"""Reference cases over the whole catalogue, computed once by the oracle and stored."""

from ._case import Case
from ._compute import compute_all, compute_case
from ._formats import as_json, load_cases, write_vectors
from ._inputs import REGIMES, planned_inputs

__all__ = [
    "REGIMES", "Case", "as_json", "compute_all", "compute_case", "load_cases", "planned_inputs",
    "write_vectors",
]  # fmt: skip
