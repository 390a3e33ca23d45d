"""Fitting k and p to independent sizes: whole or capped, cut below, rounded, or binned."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import stats
from .._numbers import Floats, brief
from ..catalogue import Inputs
from ..oracle import SizeTable, doubles
from ..samples import as_histogram, as_sample, fixed_rng, require_within
from ._goodness import chi_square, p_value_of
from ._profile import Free, LogLikelihood, Surface
from ._result import Fit

# A size this close to the cap, or at the edge by x0, stands for a range, and counts by its mass.
_SLIGHT = stats.DOUBLE.slight
# So does one whose rounding is more than this share of z − x0.
_COARSE = 1e-3
_NODES = 2048
_RANGES = {"k": (1e-6, 1e6), "p": (1e-12, 1e12), "x0": (1e-6, 1e6), "cap": (0, math.inf)}


def fit_sizes(
    sizes: ArrayLike,
    k: float | None = None,
    p: float | None = None,
    x0: float = 1.0,
    cap: float = math.inf,
    above: float = 0.0,
) -> Fit:
    """Estimate whichever of k and p is not given. Sizes at `cap` are censored, and `above` says
    that only larger sizes were kept. Their order does not matter."""
    given = {"k": k, "p": p, "x0": x0, "cap": cap}
    require_within(given | {"above": above}, above=(0, 1e100), **_RANGES)
    sample = as_sample("sizes", sizes)
    radius = stats.rounding_radius(sample)
    likelihood = _Likelihood(sample, radius, x0, cap, above)
    surface = _surface(likelihood, given, likelihood.typical_excess)

    law = surface.best
    test = stats.SizeTest(law["k"], law["p"], x0, cap, fixed_rng(), above=above, ordered=False)
    fit = _fit(surface, given, sample.size, has_unended=likelihood.unended > 0)
    fit.fixed |= {"above": above} if above else {}
    try:
        test.add(sample, radius)
    except stats.ImpossibleSampleError as error:
        raise ValueError(str(error)) from None
    counts, responses = test.cells()
    fit.p_value = p_value_of(
        chi_square(counts, stats.WIDTHS, [responses[x] for x in fit.estimates])
    )
    fit.histograms = test.histograms()
    largest = float(sample.max())
    if largest < cap * (1 - _SLIGHT) and not radius.any() and np.sum(sample == largest) > 2:
        fit.notes.append(f"Many sizes are exactly {largest:g}. If that is a cap, give it as --cap.")
    return fit


def fit_histogram(
    low: ArrayLike,
    high: ArrayLike,
    counts: ArrayLike,
    k: float | None = None,
    p: float | None = None,
    x0: float = 1.0,
    cap: float = math.inf,
    *,
    total: int | None = None,
) -> Fit:
    """The same from counts in the bins [low, high). `total` counts the sizes in no bin too."""
    given = {"k": k, "p": p, "x0": x0, "cap": cap}
    require_within(given, **_RANGES)
    low, high, counts = as_histogram(low, high, counts, total)
    if np.any(counts[(high <= x0) | (low > cap)]):
        raise ValueError(f"some sizes are counted below x0 = {x0:g}, or above the cap")
    cells = counts if total is None else np.append(counts, total - counts.sum())
    if np.count_nonzero(cells) <= (k is None) + (p is None):
        raise ValueError("too few bins have counts to tell the parameters from")

    def shares(law: Inputs) -> Floats:
        return stats.cell_shares(law, low, high, total is not None)

    def log_likelihood(law: Inputs) -> float:
        return float(cells @ _log(shares(law)))

    typical = counts @ np.maximum(np.minimum((low + high) / 2, 2 * low + x0) - x0, 0) / counts.sum()
    surface = _surface(log_likelihood, given, typical)
    has_unended = bool(counts[high >= cap].any() or cells.sum() > counts.sum())
    fit, law = _fit(surface, given, int(cells.sum()), has_unended), surface.best
    responses = stats.cell_responses(law, low, high, total is not None)
    fit.p_value = p_value_of(chi_square(cells, shares(law), [responses[x] for x in fit.estimates]))
    fit.histograms = stats.histogram_evidence(law, low, high, counts, total).histograms
    return fit


def _log(masses: Floats) -> Floats:
    """Finite even where a table has no mass, so that an optimiser can find its way back."""
    return np.asarray(np.log(np.maximum(masses, 1e-300)))


class _Likelihood:
    def __init__(self, sizes: Floats, radius: Floats, x0: float, cap: float, above: float) -> None:
        _refuse(np.isnan(sizes), "are NaN")
        _refuse(sizes + radius < x0 * (1 - _SLIGHT), f"are below x0 = {x0:g}; --x0 sets it")
        _refuse(sizes - radius > cap * (1 + _SLIGHT), f"are above the cap, {cap:g}")
        _refuse(sizes + radius < above, f"are below {above:g}, which --above rules out")
        edge = stats.DOUBLE.edge_at(x0)
        self._count, self._cut, self._room = sizes.size, above - x0, min(cap, 1e300) - x0
        has_ended = sizes + radius < cap * (1 - _SLIGHT)
        self.unended = int(sizes.size - has_ended.sum())
        excess, radius = sizes[has_ended] - x0, radius[has_ended]
        if not np.any(excess > edge):
            raise ValueError("every size is x0, the cap or inf, which says too little to fit")
        self.typical_excess = float(excess.mean())

        # A size of exactly x0 has an infinite density, but a finite mass.
        is_ranged = (excess <= edge) | (radius > _COARSE * excess)
        ranged = np.where(excess > edge, excess, 0.0)[is_ranged]
        middles, first, self._repeats = np.unique(ranged, return_index=True, return_counts=True)
        half = radius[is_ranged][first]
        self._ranges = np.maximum(middles - half, self._cut), np.maximum(middles + half, edge)
        self._sum, self._exact = float(excess[~is_ranged].sum()), int(np.sum(~is_ranged))
        self._nodes, self._weights = _compressed(excess[~is_ranged])

    def __call__(self, law: Inputs) -> float:
        k, p, x0 = law["k"], law["p"], law["x0"]
        # By the tilt, p enters the density only through the sum of the sizes.
        total = self._weights @ doubles.log_critical_weight(self._nodes, k, x0)
        total -= doubles.cutoff(k, p) * self._sum + self._exact * k * x0 * math.log(k * p)
        if self.unended or self._repeats.size or self._cut > 0:
            table, (low, high) = SizeTable(k, p, x0), self._ranges
            below = np.where(low > 0, table.cdf(np.maximum(low, 1e-300)), 0.0)
            total += self._repeats @ _log(table.cdf(high) - below)
            unended, kept = table.sf(np.array([self._room, max(self._cut, 1e-300)]))
            if self._cut > 0 and kept < 1e-9:
                return -math.inf
            total += self.unended * _log(unended) - self._count * (self._cut > 0) * _log(kept)
        return float(total)


def _refuse(impossible: np.ndarray, what: str) -> None:
    if impossible.any():
        raise ValueError(
            f"{impossible.sum()} sizes, the first being number {impossible.argmax() + 1}, {what}"
        )


def _compressed(excess: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights that sum any smooth function of ln(excess) as the whole sample does.

    Each narrow cell becomes two nodes with its own mean and variance.
    """
    if excess.size <= 2 * _NODES:
        return excess, np.ones(excess.size)
    logs = np.log(excess)
    cell = ((logs - logs.min()) * ((_NODES - 1) / (np.ptp(logs) + 1e-300))).astype(np.intp)
    counts = np.maximum(weights := np.bincount(cell), 1)
    means = np.bincount(cell, logs) / counts
    spreads = np.sqrt(np.bincount(cell, (logs - means[cell]) ** 2) / counts)
    return np.exp(np.concatenate([means - spreads, means + spreads])), np.tile(weights / 2, 2)


def _surface(
    log_likelihood: LogLikelihood, given: dict[str, float | None], typical_excess: float
) -> Surface:
    fixed = {name: value for name, value in given.items() if value is not None}
    most = min(1e6, 1e6 / fixed["x0"])
    if fixed.get("k", 0) > most:
        raise ValueError("k·x0 must be at most 1e6")

    def height(law: Inputs) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(log_likelihood(law), nan=-math.inf))

    # The mean size gives kp, if it is subcritical and whole. The others are for when it is not.
    kps = [max(typical_excess, 1e-9) / (typical_excess + fixed["x0"]), 0.9, 1.0, 1.5]
    shapes = np.geomspace(max(1e-3 / fixed["x0"], 1e-6), most / 2, 10).tolist()
    starts = [
        {"k": k, "p": kp / k} | fixed
        for kp in kps
        for k in (
            [fixed["k"]]
            if "k" in fixed
            else [min(kp / fixed["p"], most)]
            if "p" in fixed
            else shapes
        )
    ]
    start = max(starts, key=height)
    ranges = {"k": (1e-6, most), "p": _RANGES["p"]}
    free = {name: Free(*ends, start[name]) for name, ends in ranges.items() if name not in fixed}
    return Surface(log_likelihood, free, fixed, ridge=-1.0)


def _fit(surface: Surface, given: dict[str, float | None], samples: int, has_unended: bool) -> Fit:
    fixed = {name: value for name, value in given.items() if value is not None}
    fit, k, p = Fit(surface.estimates(), fixed, samples, None), surface.best["k"], surface.best["p"]
    if "p" in fit.estimates and not has_unended and k * p < 1:
        fit.dual_p = _dual(k * p) / k
        fit.notes.append(
            "No cascade here is endless or capped. If any such were left out, the data cannot "
            f"tell p = {brief(p, 4)} from its dual above p_c, p = {brief(fit.dual_p, 4)}."
        )
    return fit


def _dual(kp: float) -> float:
    """The kp above 1 with the same cut-off. With kp = (1 − e⁻ʸ)/y below, it is (eʸ − 1)/y."""
    y = scipy.optimize.brentq(lambda y: scipy.special.exprel(-y) - kp, 0, 2 / kp)
    return float(scipy.special.exprel(min(y, 600)))
