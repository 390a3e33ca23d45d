"""Fitting k and p to independent sizes: whole or capped, cut below, rounded, or binned."""

import dataclasses
import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ... import stats
from ..._support.numbers import Floats, brief
from ...model.catalogue import Inputs
from ...model.parameters import FIT_RANGES, Law, largest_partner, require_within
from ...oracle import SizeTable, doubles
from ...results import wording
from ...results.findings import Finding
from ...results.text import RESCALE
from ...stats.samples import as_histogram, as_sample
from .._notes import notes_on_sizes
from ._result import Fit, goodness
from ._surface import Free, LogLikelihood, Surface

# A size this close to the cap, or at the edge by x0, stands for a range, and counts by its mass.
_SLIGHT = stats.DOUBLE.slight
# So does one whose rounding is more than this share of z − x0.
_COARSE = 1e-3
_NODES = 2048
# A smaller mass is lost in the table's error, and is found from the density.
_LEAST_TABLED = 1e-6
# More sizes than this that the law forbids are no strays: it is the wrong law.
_MOST_STRAYS = 3
# Closer to p_c than this, p and its dual print alike.
_AT_CRITICAL = 1e-3


def fit_sizes(
    sizes: ArrayLike,
    k: float | None = None,
    p: float | None = None,
    x0: float = 1.0,
    cap: float = math.inf,
    above: float = 0.0,
) -> Fit:
    """Estimate whichever of k and p is not given. Sizes at `cap` are censored, and only sizes
    larger than `above` are used. Their order does not matter."""
    given = {"k": k, "p": p, "x0": x0, "cap": cap}
    require_within(given | {"above": above}, FIT_RANGES)
    sample = as_sample("sizes", sizes)
    precision, rows = stats.Precision.of(sample, coarse=True), np.arange(sample.size)
    strays: list[Finding] = []
    while True:
        likelihood = IndependentSizeLikelihood(sample[rows], precision, x0, cap, above)
        surface = _surface(likelihood, given, likelihood.typical_excess)
        test = stats.CellTest(surface.best, rows.size, precision=precision, above=above)
        test.count(sample[rows])
        extreme = test.evidence(biases=False).measured["sizes: extremes"]
        if extreme.p_value > stats.FALSE_ALARM_BUDGET or len(strays) == _MOST_STRAYS:
            break
        row = extreme.facts["row"] - 1
        strays.append(dataclasses.replace(extreme, facts=extreme.facts | {"row": rows[row] + 1}))
        rows = np.delete(rows, row)

    fit = _fit(surface, given, likelihood.count, has_unended=likelihood.unended > 0)
    fit.fixed |= {"above": above} if above else {}
    fit.notes += notes_on_sizes(rows.size, likelihood.count, above, precision)
    slopes = test.slopes()
    fit.p_value = goodness((test.binned(), [slopes[name] for name in fit.estimates]))
    fit.histograms = test.histograms()
    if broken := stats.impossible_sizes(test.kept(sample), test.law, precision):
        raise ValueError(str(stats.ImpossibleSampleError(broken[0])))
    fit.notes += [wording.MAY_BE_DRIVEN] if fit.is_rejected and p is None else []
    for stray in strays:
        fit.p_value = min(stray.p_value, 1.0 if fit.p_value is None else fit.p_value)
        fit.notes.append(f"The size {wording.got(stray)}. The estimates leave it out.")
    largest = float(sample.max())
    if largest < cap * (1 - _SLIGHT) and not precision.is_rounded and np.sum(sample == largest) > 2:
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
    require_within(given, FIT_RANGES)
    low, high, counts = as_histogram(low, high, counts, total)
    if np.any(counts[(high <= x0) | (low > cap)]):
        raise ValueError(
            f"some sizes are counted below x0 = {x0:g}, or above the cap. {wording.MAY_BE_DRIVEN}"
        )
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
    binned = stats.histogram_cells(law, low, high, counts, total)
    fit.p_value = goodness((binned, [responses[name] for name in fit.estimates]))
    fit.notes += [wording.MAY_BE_DRIVEN] if fit.is_rejected and p is None else []
    fit.histograms = stats.histogram_evidence(law, low, high, counts, total).histograms
    return fit


def _log(masses: Floats) -> Floats:
    """Finite even where a table has no mass, so that an optimiser can find its way back."""
    return np.asarray(np.log(np.maximum(masses, 1e-300)))


class IndependentSizeLikelihood:
    """Of independent sizes, as a function of the law."""

    def __init__(
        self, sizes: Floats, precision: stats.Precision, x0: float, cap: float, above: float
    ) -> None:
        self._cut = float(precision.boundary(above, side=1)) - x0 if above >= x0 else 0.0
        is_kept = ~(sizes <= x0 + self._cut) if self._cut > 0 else ~(sizes < above)
        radius = precision.radius(sizes)
        is_too_small = is_kept & (sizes + radius < x0 * (1 - _SLIGHT))
        hint = f". {RESCALE}" if is_too_small.mean() > 0.5 else f". {wording.MAY_BE_DRIVEN}"
        _refuse(np.isnan(sizes), "are NaN")
        _refuse(is_too_small, f"are below x0 = {x0:g}; --x0 sets it{hint}")
        _refuse(sizes - radius > cap * (1 + _SLIGHT), f"are above the cap, {cap:g}")
        edge, self.count = precision.edge_at(x0), int(is_kept.sum())
        # Every size that may have been rounded from the cap counts as being at least this.
        self._room = float(precision.boundary(min(cap, 1e300) * (1 - _SLIGHT), side=-1)) - x0
        has_ended = is_kept & (sizes - x0 <= self._room)
        self.unended = self.count - int(has_ended.sum())
        excess, radius = sizes[has_ended] - x0, radius[has_ended]
        if not np.any(excess > edge):
            raise ValueError(
                "every size is x0, the cap, inf or left out, which says too little to fit"
            )
        self.typical_excess = float(excess.mean())

        # A size of exactly x0 has an infinite density, but a finite mass.
        is_ranged = (excess <= edge) | (radius > _COARSE * excess)
        middles, first, self._repeats = np.unique(
            excess[is_ranged], return_index=True, return_counts=True
        )
        half = radius[is_ranged][first]
        low = np.where(middles > edge, np.maximum(middles - half, self._cut), 0.0)
        self._ranges = low, np.maximum(middles + half, edge)
        self._sum, self._exact = float(excess[~is_ranged].sum()), int(np.sum(~is_ranged))
        self._nodes, self._weights = _compressed(excess[~is_ranged])

    def __call__(self, inputs: Inputs) -> float:
        k, p, x0, _ = Law.of(inputs)
        # By the tilt, p enters the density only through the sum of the sizes.
        total = self._weights @ doubles.log_critical_weight(self._nodes, k, x0)
        total -= doubles.cutoff(k, p) * self._sum + self._exact * k * x0 * math.log(k * p)
        if self.unended or self._repeats.size or self._cut > 0:
            table = SizeTable(k, p, x0)
            total += self._repeats @ _log_masses(table, k, p, x0, *self._ranges)
            unended, kept = table.sf(np.array([self._room, max(self._cut, 1e-300)]))
            if self._cut > 0 and kept < 1e-9:
                return -math.inf
            total += self.unended * _log(unended) - (
                self.count * _log(kept) if self._cut > 0 else 0
            )
        return float(total)


def _log_masses(
    table: SizeTable, k: float, p: float, x0: float, low: Floats, high: Floats
) -> Floats:
    """Of ranges of z − x0. Where the table ends, its mass would fall off a cliff, and an interval
    that met the cliff would collapse. So small masses come from the density, which is smooth."""
    masses = table.cdf(high) - np.where(low > 0, table.cdf(np.maximum(low, 1e-300)), 0.0)
    logs, is_small = _log(masses), masses < _LEAST_TABLED
    top = np.log(high[is_small])
    # Toward x0 the density of ln(z − x0) falls with the power k·x0.
    bottom = np.where(low[is_small] > 0, np.log(low[is_small] + 1e-300), top - 20 / max(k * x0, 1))
    nodes, weights = doubles.gauss_rule(np.array([0.0, 1.0]), 12)
    excess = np.exp(bottom[:, None] + (top - bottom)[:, None] * nodes)
    heights = doubles.log_critical_weight(excess, k, x0) - doubles.cutoff(k, p) * excess
    if is_small.any():
        logs[is_small] = scipy.special.logsumexp(
            heights, axis=1, b=weights * (top - bottom)[:, None]
        )
        logs[is_small] -= k * x0 * math.log(k * p)
    return logs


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
    least, most = FIT_RANGES["k"][0], largest_partner(fixed["x0"])

    def height(law: Inputs) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(log_likelihood(law), nan=-math.inf))

    # The mean size gives kp, if it is subcritical and whole. The others are for when it is not.
    kps = [max(typical_excess, 1e-9) / (typical_excess + fixed["x0"]), 0.9, 1.0, 1.5]
    shapes = np.geomspace(max(1e-3 / fixed["x0"], least), most / 2, 10).tolist()

    def shapes_for(kp: float) -> list[float]:
        if "k" in fixed:
            return [fixed["k"]]
        return [min(kp / fixed["p"], most)] if "p" in fixed else shapes

    starts = [{"k": k, "p": kp / k} | fixed for kp in kps for k in shapes_for(kp)]
    start = max(starts, key=height)
    ranges = {"k": (least, most), "p": FIT_RANGES["p"]}
    free = {name: Free(ends, start[name]) for name, ends in ranges.items() if name not in fixed}
    return Surface(log_likelihood, free, fixed, ridge=-1.0)


def _fit(surface: Surface, given: dict[str, float | None], samples: int, has_unended: bool) -> Fit:
    fixed = {name: value for name, value in given.items() if value is not None}
    fit, k, p = Fit(surface.estimates(), fixed, samples, None), surface.best["k"], surface.best["p"]
    # At p_c, p is its own dual.
    if "p" in fit.estimates and not has_unended and k * p < 1 - _AT_CRITICAL:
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
