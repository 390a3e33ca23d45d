"""The library of faults in `sample_driven`, each with the way to undo it in a path."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from .. import stats
from .._numbers import Floats
from ..catalogue import Inputs
from ..results import Diagnosis
from ._causes import Misreading

SYSTEM = ("k", "mu", "sigma", "eps")


class Witness(NamedTuple):
    system: Inputs
    p: Floats
    z: Floats

    @property
    def fallen(self) -> Floats:
        """p just after each cascade but the last."""
        return (self.p - self.system["eps"] * self.z)[:-1]

    def drive_cdf(self, drives: Floats) -> Floats:
        return stats.drive_cdf(drives, *(self.system[name] for name in SYSTEM[1:]))


class Explanation(NamedTuple):
    diagnosis: Diagnosis
    undo: Callable[[Witness], Witness] = lambda witness: witness
    # If the drive's law is another: the uniform values that the steps then give.
    drives: Callable[[Witness, np.random.Generator], Floats] | None = None


def as_explanation(misreading: Misreading) -> Explanation:
    return Explanation(
        misreading.diagnosis, lambda x: x._replace(system=misreading.apply(x.system))
    )


PLAIN = Explanation(Diagnosis("", ""))


def _reflected(x: Witness, _: np.random.Generator) -> Floats:
    after = x.p[1:]
    return np.where(after < 0, 0.0, x.drive_cdf(after - x.fallen) - x.drive_cdf(-after - x.fallen))


def _clamped(x: Witness, rng: np.random.Generator) -> Floats:
    after = x.p[1:]
    spread = np.where(after == 0, rng.random(after.size), after > 0)
    return np.asarray(spread * x.drive_cdf(after - x.fallen))


def _after_fixed_waits(x: Witness, _: np.random.Generator) -> Floats:
    mu, sigma, eps = (x.system[name] for name in SYSTEM[1:])
    return np.asarray(
        scipy.special.ndtr((x.p[1:] - x.fallen - mu * eps) / (sigma * math.sqrt(eps)))
    )


def _with_rising_jumps(x: Witness, _: np.random.Generator) -> Floats:
    return x.drive_cdf(np.diff(x.p) - x.system["eps"] * x.z[:-1])


CONVENTIONS = [
    Explanation(
        Diagnosis(
            "p after the cascade",
            "records p just after each cascade. p[i] must be the power just before cascade i.",
        ),
        lambda x: x._replace(p=x.p + x.system["eps"] * x.z),
    ),
    Explanation(
        Diagnosis(
            "p after the cascade",
            "records p after each cascade and the drive that follows. p[i] must be the power "
            "just before cascade i.",
        ),
        lambda x: Witness(x.system, x.p[:-1], x.z[1:]),
    ),
    Explanation(
        Diagnosis(
            "reflected at 0", "reflects p at 0. Let it go below 0, where cascades have size 0."
        ),
        drives=_reflected,
    ),
    Explanation(
        Diagnosis(
            "clamped at 0",
            "holds p at 0 when it would go below. Let it go below 0, where cascades have size 0.",
        ),
        drives=_clamped,
    ),
    Explanation(
        Diagnosis(
            "fixed waits",
            "waits exactly eps between cascades. Draw each wait from the exponential law of "
            "mean eps.",
        ),
        drives=_after_fixed_waits,
    ),
    Explanation(
        Diagnosis(
            "sign of the jump",
            "adds eps·z to p, as equation (3) is printed. A cascade lowers p: subtract it.",
        ),
        drives=_with_rising_jumps,
    ),
]
