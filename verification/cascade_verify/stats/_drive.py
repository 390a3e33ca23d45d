"""The law of the drive: how far p moves between two cascades, apart from the cascade's own drop."""

import math

import numpy as np
import scipy

from .._numbers import Floats
from ._evidence import Evidence
from ._transform import refuse
from ._uniformity import cell_slopes

_STEP = 1e-4
# A drive of this many times its scale has a chance of 1e-26.
_WILD = 60
_SHORTEST_STRETCH = 200


def drive_scales(mu: float, sigma: float, eps: float) -> tuple[float, float]:
    """The drive over an exponential wait is a·E₁ − b·E₂, with a − b = με and ab = σ²ε/2."""
    up = (mu * eps + math.sqrt((mu * eps) ** 2 + 2 * sigma**2 * eps)) / 2
    return up, sigma**2 * eps / (2 * up)


def drive_cdf(drive: Floats, mu: float, sigma: float, eps: float) -> Floats:
    up, down = drive_scales(mu, sigma, eps)
    scale = np.where(drive > 0, up, down)
    beyond = scale / (up + down) * np.exp(-np.abs(drive) / scale)
    return np.where(drive > 0, 1 - beyond, beyond)


def drive_slopes(mu: float, sigma: float, eps: float) -> dict[str, Floats]:
    up, down = drive_scales(mu, sigma, eps)
    grid = np.concatenate([np.linspace(-20 * down, 0, 4000), np.linspace(0, 20 * up, 4000)[1:]])
    cdf = drive_cdf(grid, mu, sigma, eps)
    by_mu = [drive_cdf(grid, mu * factor, sigma, eps) for factor in (1 - _STEP, 1 + _STEP)]
    by_sigma = [drive_cdf(grid, mu, sigma * factor, eps) for factor in (1 - _STEP, 1 + _STEP)]
    return {
        "mu": cell_slopes(cdf, by_mu[0], by_mu[1], _STEP),
        "sigma": cell_slopes(cdf, by_sigma[0], by_sigma[1], _STEP),
    }


def refuse_wild_drives(drives: Floats, blur: Floats, scales: tuple[float, float]) -> None:
    """One such step is enough, as when a long path restarts at the end of a chunk."""
    low, high = -_WILD * scales[1], _WILD * scales[0]
    wild = (drives + blur < low) | (drives - blur > high)
    expected = f"each p[i+1] − p[i] + eps·z[i] from {low:.3g} to {high:.3g}"
    refuse(wild, "drive", expected, drives)


def long_drives(drives: Floats, blur: float, scales: tuple[float, float]) -> Floats:
    """For stretches of successive drives: the least and the most that their sums, in standard
    errors, can be from their mean.

    The roundings of p cancel within a stretch, unless p itself is rounded from step to step.
    """
    spread, mean = math.hypot(*scales), scales[0] - scales[1]
    length = max(math.ceil(min((3 * blur / spread) ** 2, drives.size / 4)), _SHORTEST_STRETCH)
    sums = drives[: drives.size // length * length].reshape(-1, length).sum(axis=1)
    distance = abs(sums - length * mean)
    bounds = np.column_stack([np.maximum(distance - blur, 0), distance + blur])
    return np.asarray(bounds / (spread * math.sqrt(length)))


def assess_long_drives(evidence: Evidence, bounds: Floats) -> None:
    least, most = bounds.T
    too_still = scipy.special.chdtr(most.size, most @ most)
    # The normal law is not believed far out in the tail of such sums, until there can be no doubt:
    # by Chernoff's bound, 15 standard errors have a chance below 1e-28.
    too_far = max(
        scipy.special.chdtrc(least.size, least @ least), 1e-20 if least.max() > 15 else 1e-6
    )
    finding = (
        "over long stretches p "
        f"{'moves too little' if too_still < too_far else 'strays from its course'}"
    )
    evidence.add("drive over many steps", 2 * min(too_still, too_far), finding)
