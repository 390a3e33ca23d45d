"""Reference cases over the whole catalogue, computed once by the oracle and stored."""

from ._adapted import cases_at_unit_x0, cases_by_id, in_single_precision
from ._anywhere import DIMENSIONS, arguments_at, even_points, is_within_reach
from ._case import Case
from ._compute import compute_all, compute_case, is_hopeless
from ._formats import as_json, load_cases, write_vectors
from ._inputs import ANYWHERE, REGIMES, planned_inputs

__all__ = [
    "ANYWHERE", "DIMENSIONS", "REGIMES", "Case", "arguments_at", "as_json", "cases_at_unit_x0",
    "cases_by_id", "compute_all", "compute_case", "even_points", "in_single_precision",
    "is_hopeless",
    "is_within_reach", "load_cases", "planned_inputs", "write_vectors",
]  # fmt: skip
