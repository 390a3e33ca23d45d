"""Reference values. Nothing here imports, or shares code with, the implementation under test.

Every function takes `digits=` (default 30) and returns an mpf good to that many, or raises
`OracleError`. A float argument is that exact double; a string is that exact decimal.

`FiniteSystem`, the chain, the tables and the module `doubles` work in doubles, and are held
against the functions.
"""

from . import _doubles
from ._chain import Chain as Chain
from ._chain import Tally as Tally
from ._confirm import OracleError
from ._finite_system import FiniteSystem
from ._large_system import (
    averaged_pdf,
    averaged_sf,
    crossover_size,
    power_cdf,
    power_pdf,
    step_diffusion,
    step_drift,
    tail_amplitude,
    tail_exponent,
)
from ._random_walk import walk_probability
from ._size_law import (
    cutoff_rate,
    extinction_exponent,
    extinction_probability,
    size_cdf,
    size_laplace,
    size_logpdf,
    size_mean,
    size_moment,
    size_pdf,
    size_pdf_asymptote,
    size_quantile,
    size_sf,
    size_variance,
    survival_probability,
)
from ._tables import EachCdf as EachCdf
from ._tables import PathTable, SizeTable

doubles = _doubles

__all__ = [
    "FiniteSystem", "OracleError", "PathTable", "SizeTable", "averaged_pdf", "averaged_sf",
    "crossover_size", "cutoff_rate", "extinction_exponent", "extinction_probability", "power_cdf",
    "power_pdf", "size_cdf", "size_laplace", "size_logpdf", "size_mean", "size_moment", "size_pdf",
    "size_pdf_asymptote", "size_quantile", "size_sf", "size_variance", "step_diffusion",
    "step_drift", "survival_probability", "tail_amplitude", "tail_exponent", "walk_probability",
]  # fmt: skip
