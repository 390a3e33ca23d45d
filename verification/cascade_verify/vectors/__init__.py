"""Reference cases over the whole catalogue, computed once by the oracle and stored."""

from ._adapted import cases_at_unit_x0, cases_by_id, in_single_precision
from ._case import Case
from ._compute import ANYWHERE, compute_all, compute_case
from ._formats import as_json, load_cases, write_vectors
from ._inputs import REGIMES, planned_inputs

__all__ = [
    "ANYWHERE", "REGIMES", "Case", "as_json", "cases_at_unit_x0", "cases_by_id",
    "compute_all", "compute_case",
    "in_single_precision", "load_cases", "planned_inputs", "write_vectors",
]  # fmt: skip
