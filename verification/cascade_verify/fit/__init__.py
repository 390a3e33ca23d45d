"""Estimating the model's parameters from data, by maximum likelihood."""

from ._path import fit_path
from ._result import Estimate, Fit
from ._samples import likelihood_of as likelihood_of
from ._sizes import fit_histogram, fit_sizes

__all__ = ["Estimate", "Fit", "fit_histogram", "fit_path", "fit_sizes"]
