"""Burridge's driven cascade model: its laws, samplers and simulations."""

from . import kernels
from ._laws.functions import (
    NegativePowerWarning,
    averaged_pdf,
    averaged_sf,
    crossover_size,
    cutoff_rate,
    extinction_exponent,
    extinction_probability,
    power_cdf,
    power_pdf,
    size_cdf,
    size_logpdf,
    size_mean,
    size_moment,
    size_pdf,
    size_pdf_asymptote,
    size_quantile,
    size_sf,
    size_variance,
    step_diffusion,
    step_drift,
    survival_probability,
    tail_amplitude,
    tail_exponent,
)
from ._runs.result import SimulationResult
from ._runs.settings import RunSettings, ShortRunWarning
from ._runs.simulate import VersionWarning, simulate
from ._runs.storage import RunFileError, load_run, save_run
from ._sampling.samplers import sample_driven, sample_sizes
from ._version import __version__

__all__ = [
    "NegativePowerWarning",
    "RunFileError",
    "RunSettings",
    "ShortRunWarning",
    "SimulationResult",
    "VersionWarning",
    "__version__",
    "averaged_pdf",
    "averaged_sf",
    "crossover_size",
    "cutoff_rate",
    "extinction_exponent",
    "extinction_probability",
    "kernels",
    "load_run",
    "power_cdf",
    "power_pdf",
    "sample_driven",
    "sample_sizes",
    "save_run",
    "simulate",
    "size_cdf",
    "size_logpdf",
    "size_mean",
    "size_moment",
    "size_pdf",
    "size_pdf_asymptote",
    "size_quantile",
    "size_sf",
    "size_variance",
    "step_diffusion",
    "step_drift",
    "survival_probability",
    "tail_amplitude",
    "tail_exponent",
]
