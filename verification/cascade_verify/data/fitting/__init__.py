"""Estimating the model's parameters from data."""

from ._path import fit_path
from ._result import Estimate, Fit
from ._run import fit_counts as fit_counts
from ._run import fit_run, fit_run_histogram
from ._samples import likelihood_of as likelihood_of
from ._sizes import fit_histogram, fit_sizes

__all__ = [
    "Estimate", "Fit", "fit_histogram", "fit_path", "fit_run", "fit_run_histogram", "fit_sizes",
]  # fmt: skip
