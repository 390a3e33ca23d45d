"""Fitting k, μ and σ to a path. Its likelihood splits: sizes given p tell k, and drives μ and σ."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from ... import stats
from ...model.catalogue import Inputs
from ...model.parameters import PATH_FIT_RANGES, require_within
from ...oracle import doubles
from ...stats.samples import Path, as_path, fixed_rng
from ._result import Fit, goodness
from ._surface import Free, Surface

_EDGE, _SLIGHT, _COARSE = 1e-9, 1e-12, 1e-3
_CAP_NODES = 96


def fit_path(
    p: ArrayLike,
    z: ArrayLike,
    eps: float,
    k: float | None = None,
    mu: float | None = None,
    sigma: float | None = None,
    *,
    positions: ArrayLike | None = None,
    p_after: bool = False,
) -> Fit:
    """Estimate whichever of k, μ and σ are not given. The other arguments are `check_path`'s."""
    given = {"k": k, "mu": mu, "sigma": sigma}
    require_within(given | {"eps": eps}, PATH_FIT_RANGES)
    fixed = {name: value for name, value in given.items() if value is not None} | {"eps": eps}
    path = as_path(p, z, eps, positions, p_after)
    _require_possible(path, eps)
    sizes, drives = PathSizeLikelihood(path, eps), DriveLikelihood(path, eps)
    fit = Fit({}, fixed, path.p.size, None)
    if k is None:
        fit.estimates |= Surface(
            sizes, {"k": Free(PATH_FIT_RANGES["k"], sizes.first_guess())}, fixed
        ).estimates()
    if drives.count < 2 or drives.is_blurred:
        reason = (
            "p is rounded too coarsely beside the drive"
            if drives.count > 1
            else "no rows follow each other"
        )
        fit.notes.append(f"As {reason}, the data say nothing of mu or sigma.")
    else:
        guess = drives.first_guess()
        free = {x: Free(PATH_FIT_RANGES[x], guess[x]) for x in ("mu", "sigma") if x not in fixed}
        fit.estimates |= Surface(drives, free, fixed).estimates()
    _test(fit, path)
    return fit


def _require_possible(path: Path, eps: float) -> None:
    if not (np.isfinite(path.p).all() and np.isfinite(path.z).all()):
        raise ValueError("p and z must be finite")
    cap, slack = np.maximum(path.p, 0) / eps, path.z_radius + path.p_radius / eps
    impossible = (path.z > cap * (1 + _SLIGHT) + slack) | (
        path.z < np.minimum(cap, 1) * (1 - _SLIGHT) - slack
    )
    if impossible.any():
        raise ValueError(
            f"{impossible.sum()} sizes, the first in row {impossible.argmax() + 1}, are not "
            "between 1 and their cap, p/eps. Check eps, and that p comes first and is from "
            "before each cascade"
        )


def _test(fit: Fit, path: Path) -> None:
    values = fit.values
    has_drive = {"mu", "sigma"} <= values.keys()
    system = values["k"], values.get("mu", 1.0), values.get("sigma", 1.0), values["eps"]
    # A table is the quicker for a long path, if k allows one.
    judged = None if path.p.size > 50_000 and values["k"] <= 200 else 50_000
    test = stats.PathTest(*system, fixed_rng(), sizes_judged=judged)
    try:
        for part in path.parts():
            test.add(*part._replace(linked=part.linked & has_drive))
    except stats.ImpossibleSampleError as error:
        fit.p_value = 0.0
        fit.notes.append(f"{error}.")
        return
    # Each size has its own response to k, so none is taken out, which errs on the safe side.
    of_sizes = stats.uniform_cells(test.cells("sizes")[0])
    counts, responses = test.cells("drive")
    of_drives = stats.uniform_cells(counts), [responses[x] for x in responses if x in fit.estimates]
    fit.p_value, fit.histograms = goodness((of_sizes, []), of_drives), test.evidence().histograms


class PathSizeLikelihood:
    """Of the sizes given each p, as a function of k."""

    def __init__(self, path: Path, eps: float) -> None:
        cap, slack = np.maximum(path.p, 0) / eps, path.z_radius + path.p_radius / eps
        has_room = cap > 1 + _EDGE + 2 * slack
        is_capped = has_room & (path.z >= cap * (1 - _SLIGHT) - slack)
        ended = has_room & ~is_capped
        self._p, excess, radius = path.p[ended], path.z[ended] - 1, path.z_radius[ended]
        if not np.any(excess > _EDGE):
            raise ValueError("no size lies between 1 and its cap, which says too little to fit k")
        # A rounded size near 1 counts by its mass. The density there is a power of z − 1.
        is_ranged = (excess <= _EDGE) | (radius > _COARSE * excess)
        self._high = np.maximum(excess + radius, _EDGE)[is_ranged]
        self._low = np.where(excess > _EDGE, np.maximum(excess - radius, 0), 0)[is_ranged]
        excess[is_ranged] = self._middle = (self._low + self._high) / 2
        self._excess = excess
        self._sums = (
            excess.sum(),
            excess @ np.log(self._p),
            excess @ (1 / self._p),
            np.log(self._p).sum(),
        )
        self._capped, self._eps = path.p[is_capped], eps

    def first_guess(self) -> float:
        """Were every cascade subcritical and uncapped, (z − 1)/z would be about kp."""
        return float(self._excess.sum() / (self._p @ (1 + self._excess)))

    def __call__(self, parameters: Inputs) -> float:
        k = parameters["k"]
        excess, excess_log_p, excess_over_p, log_p = self._sums
        # Σ κ(p)·(z − 1) + k·ln kp, with κ = 1/p − k + k·ln kp.
        tilt = excess_over_p + k * (
            (math.log(k) - 1) * excess + excess_log_p + log_p + self._p.size * math.log(k)
        )
        total = doubles.log_critical_weight(self._excess, k, 1.0).sum() - tilt
        total += np.sum(
            k * np.log(self._high / self._middle) + np.log1p(-((self._low / self._high) ** k))
        )
        return float(total - self._high.size * math.log(k) + self._of_the_capped(k))

    def _of_the_capped(self, k: float) -> float:
        """The chance of reaching the cap depends on p alone, so a few nodes serve for many."""
        if not self._capped.size:
            return 0.0
        is_few = self._capped.size <= _CAP_NODES
        nodes = self._capped if is_few else self._cap_nodes
        logs = np.log(np.maximum(doubles.exceedance(nodes / self._eps, k, nodes), 1e-300))
        return float(np.sum(logs if is_few else np.interp(self._capped, nodes, logs)))

    @functools.cached_property
    def _cap_nodes(self) -> np.ndarray:
        return np.unique(
            np.quantile(self._capped, np.sin(np.linspace(0, np.pi / 2, 2 * _CAP_NODES)) ** 2)
        )


class DriveLikelihood:
    """Of the drives, as a function of μ and σ. It needs only the sums of the rises and the
    falls."""

    def __init__(self, path: Path, eps: float) -> None:
        drives = stats.drives_of(path.p, path.z, eps)[path.linked]
        self.count, self._eps = drives.size, eps
        self._rises, self._falls = drives[drives > 0].sum(), -drives[drives < 0].sum()
        blur = math.sqrt(np.mean((path.p_radius + eps * path.z_radius) ** 2))
        # Rounding adds about (blur/drive)² to σ, which must stay well within its error, 1/√n.
        self.is_blurred = (
            blur * self.count / (self._rises + self._falls + 1e-300)
        ) ** 2 * math.sqrt(self.count) > 0.3

    def first_guess(self) -> Inputs:
        both = math.sqrt(self._rises * self._falls)
        up, down = (self._rises + both) / self.count, (self._falls + both) / self.count
        return {
            "mu": max(up - down, up / 1e3) / self._eps,
            "sigma": math.sqrt(2 * up * down / self._eps) + 1e-6,
        }

    def __call__(self, parameters: Inputs) -> float:
        up, down = stats.drive_scales(parameters["mu"], parameters["sigma"], self._eps)
        return float(-self.count * math.log(up + down) - self._rises / up - self._falls / down)
