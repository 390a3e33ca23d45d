"""The other ways in which a saved path may have been written, each with the flag that says so."""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from .. import stats
from ..data.fitting import DriveLikelihood, Fit, fit_sample
from ..model.parameters import System
from ..results.causes import ColumnsSwapped, ColumnsSwappedAndPAfter, PathFault, Thinned
from ..results.descriptions import put_into_words
from ..results.diagnosis import Diagnosis
from ..stats.samples import DrivenPath, fixed_rng
from ._causes import FITS, Rewrite, conventions_of_a_path

# These are enough to tell any cause that is worth telling, in a second or so for each.
MOST_STEPS = 100_000
# The steps of p need to be this many to show whether each is a sum of drives.
_FEWEST_STEPS = 500
# At most so many steps are compared with simulated sums, of which there are 20 for each.
_MOST_COMPARED, _DRAWN_FOR_EACH = 10_000, 20
# A log-likelihood this much greater decides between two readings.
_DECISIVE = 7.0


class PathLayout(NamedTuple):
    """What is known of the file that a path came from."""

    # The names or numbers of the columns that were read as p and z.
    columns: tuple[str, ...] = ("1", "2")
    # The number of cascades from row to row, if a column of steps or of times shows more than 1.
    stride: int | None = None
    # Whether --p-after was given.
    p_after: bool = False


def other_readings(path: DrivenPath, layout: PathLayout) -> Iterator[Rewrite]:
    if not layout.p_after:
        yield from _likeliest(path, list(conventions_of_a_path()))
        columns = ",".join(reversed(layout.columns))
        yield Diagnosis(ColumnsSwapped(columns)), _swapped
        yield (
            Diagnosis(ColumnsSwappedAndPAfter(columns)),
            lambda path: _swapped(path).with_the_drops_put_back(),
        )
    if path.linked.any() and (stride := layout.stride or _stride_by_the_drive(path)):
        yield Diagnosis(Thinned(stride)), DrivenPath.without_the_drive


def _likeliest(path: DrivenPath, readings: list[Rewrite]) -> list[Rewrite]:
    """Keep the moments of recording p under which the drive is likeliest.

    In a large system, p just after a cascade and p after the next drive fit equally well. The first
    of the readings, for which there is a flag, then stands for both.
    """
    heights = []
    for _, rewrite in readings:
        likelihood = DriveLikelihood(rewrite(path))
        is_defined = likelihood.count > 1 and math.isfinite(likelihood.first_guess()["sigma"])
        each = likelihood(likelihood.first_guess()) / likelihood.count if is_defined else -math.inf
        heights.append(each * path.p.size)
    least = max(heights) - _DECISIVE
    if heights[0] > least:
        return readings[:1]
    return [reading for reading, own in zip(readings, heights, strict=True) if own > least]


def _swapped(path: DrivenPath) -> DrivenPath:
    return DrivenPath.saved(path.inputs, path.z, path.p, path.positions)


def _stride_by_the_drive(path: DrivenPath) -> int | None:
    """Find the stride m at which each step of p is the sum of m drives and of m − 1 unseen drops.

    Such a sum is nearly normal, whereas one drive with a larger σ has exponential tails.
    """
    if not {"mu", "sigma"} <= path.inputs.keys():
        return None
    _, mu, sigma, eps = System.of({"k": 1.0} | path.inputs)
    up, down = stats.drive_scales(mu, sigma, eps)
    steps = stats.drives_of(path.p, path.z, eps)[path.linked][:_MOST_COMPARED]
    drops = eps * path.z
    if steps.size < _FEWEST_STEPS or not np.isfinite(steps).all():
        return None
    stride = round((steps.var() + drops.var()) / (up**2 + down**2 + drops.var()))
    if stride < 2:
        return None
    rng, count = fixed_rng(), _DRAWN_FOR_EACH * steps.size
    sums = up * rng.gamma(stride, size=count) - down * rng.gamma(stride, size=count)
    unseen = rng.normal((stride - 1) * drops.mean(), math.sqrt(stride - 1) * drops.std(), count)
    uniform = np.searchsorted(np.sort(sums - unseen), steps) / count
    # The tails of the drawn sums are too thinly filled to judge by.
    inner = (uniform[(uniform > 0.01) & (uniform < 0.99)] - 0.01) / 0.98
    return stride if stats.uniformity("drive", inner).combined > FITS else None


def _look_like_sums(path: DrivenPath) -> bool:
    """One drive has a kurtosis from 6 to 9, and the sum of two or more has less."""
    steps = stats.drives_of(path.p, path.z, path.inputs["eps"])[path.linked]
    return steps.size >= _FEWEST_STEPS and scipy.stats.kurtosis(steps, fisher=False) < 5


def flag_that_mends_a_fit(
    path: DrivenPath, layout: PathLayout, rejected: Fit | None = None
) -> Diagnosis | None:
    """For a path that fits no parameters, find the one other reading under which it would."""
    path, mending = path.where(slice(MOST_STEPS)), []
    with np.errstate(all="ignore"):
        # Steps of p that are nearer to normal than one drive allows are sums of several.
        is_thinned = rejected is not None and layout.stride is None and _look_like_sums(path)
        for diagnosis, rewrite in other_readings(path, layout):
            with contextlib.suppress(ValueError):
                if (fit_sample(rewrite(path)).p_value or 0.0) > FITS:
                    mending.append(diagnosis)
    if is_thinned and not mending:
        mending.append(Diagnosis(PathFault.MAY_BE_THINNED))
    if len(mending) != 1:
        return None
    put_into_words(mending[0], is_a_file=True)
    return mending[0]
