"""The likelihood of any sample that a description holds."""

from ..samples import Sample, as_path
from ._path import DriveLikelihood, SizeLikelihood
from ._profile import LogLikelihood
from ._sizes import SizesLikelihood


def likelihood_of(sample: Sample, parameter: str) -> LogLikelihood:
    """The part of it that depends on this parameter."""
    if sample.p is None:
        x0, cap = sample.inputs["x0"], sample.inputs["cap"]
        return SizesLikelihood(sample.z, sample.precision, x0, cap, above=0.0)
    eps = sample.inputs["eps"]
    path = as_path(sample.p, sample.z, eps, sample.positions, p_after=False)
    return SizeLikelihood(path, eps) if parameter == "k" else DriveLikelihood(path, eps)
