"""Estimating the model's parameters from data."""

from .data.fitting import (
    Estimate,
    Fit,
    fit_histogram,
    fit_path,
    fit_run,
    fit_run_histogram,
    fit_sizes,
)

__all__ = [
    "Estimate",
    "Fit",
    "fit_histogram",
    "fit_path",
    "fit_run",
    "fit_run_histogram",
    "fit_sizes",
]
