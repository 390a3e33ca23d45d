"""The catalogue as scalar kernels, for your own `@njit` code.

Pass every argument, as a float. Parameters are not validated here.
"""

from ._laws.large_system import (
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
from ._laws.size_integrals import size_cdf, size_moment, size_quantile, size_sf
from ._laws.size_law import (
    cutoff_rate,
    extinction_exponent,
    extinction_probability,
    size_logpdf,
    size_mean,
    size_pdf,
    size_pdf_asymptote,
    size_variance,
    survival_probability,
)

__all__ = [
    "averaged_pdf", "averaged_sf", "crossover_size", "cutoff_rate", "extinction_exponent",
    "extinction_probability", "power_cdf", "power_pdf", "size_cdf", "size_logpdf", "size_mean",
    "size_moment", "size_pdf", "size_pdf_asymptote", "size_quantile", "size_sf", "size_variance",
    "step_diffusion", "step_drift", "survival_probability", "tail_amplitude", "tail_exponent",
]  # fmt: skip
