"""Whether a port's answers are near enough to the oracle's for its speed to mean anything.

This catches a stub or a wrong formula. It is no substitute for `cascade verify`.
"""

import functools
import math

import numpy as np

from ... import oracle
from ..._support.numbers import Floats, call_text
from ..adapters import ImplementationError
from .workloads import TimedCall

# Ten times the catalogue's bound for single precision, so that any honest method passes.
_RELATIVE_ERROR = 1e-3
_FALSE_ALARM = 1e-9
SAMPLE_LENGTH = 2000
# Below this the cap matters. A path gets there only in a collapse.
_LOWEST_POWER = 0.01
SIMULATION = {"n": 50_000, "replicas": 16, "seed": 1}
# The median of those replicas' means of p has a standard error near 0.008.
_MEAN_POWER_ERROR = 0.06


class WrongAnswerError(ImplementationError):
    """The port answered, but so wrongly that its time would say nothing."""


def check_formula(workload: TimedCall, points: Floats, values: Floats) -> None:
    """Every value must be finite, and those at the workload's landmarks must be right."""
    assert workload.varied
    if values.shape != points.shape:
        raise WrongAnswerError(f"it gave {values.size} values for {points.size} points")
    is_landmark = np.isin(points, workload.landmarks())
    for row in np.flatnonzero(is_landmark | ~np.isfinite(values)):
        inputs = {workload.varied: float(points[row]), **workload.fixed}
        expected = _reference(workload.function, **inputs)
        if not abs(values[row] - expected) <= _RELATIVE_ERROR * abs(expected):
            raise WrongAnswerError(
                f"{call_text(workload.function, inputs)} gave {values[row]:.6g}, "
                f"and the oracle gives {expected:.6g}"
            )


@functools.cache
def _reference(function: str, **inputs: float) -> float:
    return float(getattr(oracle, function)(**inputs, digits=8))


def check_sample(workload: TimedCall, length: int, arrays: list[Floats]) -> None:
    """The sizes must follow their law, and the steps of a driven path must have the right scale."""
    is_driven = workload.function == "sample_driven"
    shapes, expected = [array.shape for array in arrays], [(length,)] * (2 if is_driven else 1)
    if shapes != expected:
        raise WrongAnswerError(f"it gave arrays of shapes {shapes[:3]}, and not {expected}")
    if not all(np.isfinite(array).all() for array in arrays):
        raise WrongAnswerError("its sample holds NaN or infinity below the critical power")
    # The end of a long sample is where a buffer that was never filled would show.
    sizes = arrays[-1][-SAMPLE_LENGTH:]
    powers = arrays[0][-SAMPLE_LENGTH:] if is_driven else np.full(sizes.size, workload.fixed["p"])
    is_judged = powers > _LOWEST_POWER
    if is_judged.any():
        _check_law(sizes[is_judged], powers[is_judged], workload.fixed["k"])
    # A port may report p after its first drive, which is a step of about 0.002.
    if is_driven and abs(arrays[0][0] - workload.fixed["p_start"]) > 0.05:
        raise WrongAnswerError(f"its path begins at p = {arrays[0][0]:.3g}, far from p_start")
    if is_driven and sizes.size == SAMPLE_LENGTH:
        _check_drive(powers, sizes, workload.fixed["sigma"], workload.fixed["eps"])


def _check_law(sizes: Floats, powers: Floats, k: float) -> None:
    """Apply a Kolmogorov–Smirnov test, with the Dvoretzky–Kiefer–Wolfowitz bound as its level."""
    if sizes.min() < 1:
        raise WrongAnswerError(f"it drew a size of {sizes.min():.6g}, which is below x0 = 1")
    with np.errstate(all="ignore"):
        levels = np.sort(oracle.doubles.cdf_of_each(sizes - 1, k, powers))
    ranks = np.arange(sizes.size) / sizes.size
    distance = np.max([levels - ranks, ranks + 1 / sizes.size - levels])
    allowed = math.sqrt(math.log(2 / _FALSE_ALARM) / (2 * sizes.size))
    if not distance <= allowed:
        raise WrongAnswerError(
            f"the cdf of {sizes.size} of its sizes is {distance:.2f} away from the true one, "
            f"and chance explains at most {allowed:.2f}"
        )


def _check_drive(powers: Floats, sizes: Floats, sigma: float, eps: float) -> None:
    """The ratio has a standard error of 2.5%, so chance never takes it a quarter away from 1."""
    drives = np.diff(powers) + eps * sizes[:-1]
    ratio = drives.std() / (sigma * math.sqrt(eps))
    if not 0.75 < ratio < 1.25:
        raise WrongAnswerError(f"the noise in its steps of p is {ratio:.2g} times σ·√ε, and not 1")


def check_simulation(workload: TimedCall, replica_means: Floats) -> None:
    """The mean of p must be that of the density (32), to which this system is close."""
    k, mu, sigma = (workload.fixed[name] for name in ("k", "mu", "sigma"))
    alpha = 2 / (k * sigma**2)
    expected = (1 - (alpha + 1) / (alpha * mu)) / k
    mean_power = np.median(replica_means)  # which one collapse cannot move
    if not abs(mean_power - expected) <= _MEAN_POWER_ERROR:
        raise WrongAnswerError(f"its mean of p is {mean_power:.3g}, and should be {expected:.3g}")
