"""The likelihood of any sample that a description holds."""

from ...stats.samples import Sample, as_path
from ._path import DriveLikelihood, PathSizeLikelihood
from ._sizes import IndependentSizeLikelihood
from ._surface import LogLikelihood


def likelihood_of(sample: Sample, parameter: str) -> LogLikelihood:
    """The part of it that depends on this parameter."""
    if sample.p is None:
        x0, cap = sample.inputs["x0"], sample.inputs["cap"]
        return IndependentSizeLikelihood(sample.z, sample.precision, x0, cap, above=0.0)
    eps = sample.inputs["eps"]
    path = as_path(sample.p, sample.z, eps, sample.positions, p_after=False)
    return PathSizeLikelihood(path, eps) if parameter == "k" else DriveLikelihood(path, eps)
