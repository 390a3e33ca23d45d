"""Estimating the model's parameters from data, by maximum likelihood."""

from ._path import DriveLikelihood as DriveLikelihood
from ._path import SizeLikelihood as SizeLikelihood
from ._path import fit_path
from ._result import Estimate, Fit
from ._sizes import fit_histogram, fit_sizes

__all__ = ["Estimate", "Fit", "fit_histogram", "fit_path", "fit_sizes"]
