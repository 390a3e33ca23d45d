"""The pictures in the HTML report."""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._support.numbers import Floats
from ..oracle.vectors import Case
from ..results import HistogramPlot, Report
from ..results.diagnosis import Diagnosis
from .digits import judged_cases
from .style import BLUE, GREY, SKY, VERMILION, label, new_figure

_FLOOR = 1e-17
# Inches, for a picture that has the page to itself.
_WIDE = (7.5, 5.2)
# An axis gives the meaning of a symbol beside it.
_MEANINGS = {
    "z": "cascade size",
    "z − x0": "size beyond the first generation",
    "p": "propagation power",
    "k": "shape",
    "kp": "mean offspring",
    "|1 − kp|": "distance from the critical point",
    "x0": "first generation",
    "mu": "drift",
    "sigma": "noise",
    "eps": "inverse system size",
}


def _named(symbol: str) -> str:
    return f"{_MEANINGS[symbol]}, {symbol}" if symbol in _MEANINGS else symbol


def _distance(case: Case) -> float | None:
    if "p" not in case.inputs:
        return None
    return max(abs(float(1 - Fraction(case.inputs["k"]) * Fraction(case.inputs["p"]))), _FLOOR)


def _excess(case: Case) -> float | None:
    excess = case.inputs.get("z", 0) - case.inputs.get("x0", 1)
    return excess if excess > 0 else None


def error_plots(report: Report) -> list[tuple[str, Figure]]:
    plots = []
    cases = list(judged_cases(report))
    for title, axis, position in [
        ("Error against distance from the critical point", "|1 − kp|", _distance),
        ("Error against size", "z − x0", _excess),
    ]:
        points = [(x, error, failed) for case, error, failed in cases if (x := position(case))]
        if not points:
            continue
        x, error, failed = np.array(points).T
        plots.append((title, _error_scatter(x, error, failed > 0, axis, "relative error")))
    return plots


def _error_scatter(x: Floats, error: Floats, is_wrong: Any, axis: str, measure: str) -> Figure:
    figure, error = new_figure(5.2, 3.7), np.clip(error, _FLOOR, 1)
    axes = figure.subplots()
    axes.plot(x[~is_wrong], error[~is_wrong], ".", ms=4, color=BLUE, alpha=0.5, label="passed")
    if is_wrong.any():
        axes.plot(x[is_wrong], error[is_wrong], "x", ms=4, color=VERMILION, label="failed")
    axes.set(xscale="log" if x.min() > 0 else "symlog", yscale="log")
    label(axes, _named(axis), measure)
    figure.legend(loc="outside upper right", ncols=2, frameon=False, markerscale=2)
    return figure


def curve_plot(diagnosis: Diagnosis) -> Figure:
    """Plot the error against the quantity that a description names, around its bounds."""
    assert diagnosis.curve is not None
    curve = diagnosis.curve
    x, errors, failed = np.array(curve.values), np.array(curve.errors), np.array(curve.failed)
    ends = [
        b.wrong_at
        for b in diagnosis.where
        if b.quantity == curve.quantity and 0 < b.wrong_at < 1e300
    ]
    # A few points lie a hundred decades away, and would squeeze the others into a line.
    shown = (x > min(ends) / 1e8) & (x < max(ends) * 1e12) if ends else np.isfinite(x)
    figure = _error_scatter(x[shown], errors[shown], failed[shown], curve.quantity, curve.measure)
    for end in ends:
        figure.axes[0].axvline(end, color=GREY, linewidth=0.8, linestyle="--")
    return figure


def histogram_plot(histogram: HistogramPlot) -> Figure:
    edges, observed = np.array(histogram.edges, float), np.array(histogram.observed, float)
    expected, error = np.array(histogram.expected, float), np.array(histogram.error, float)
    widths = np.diff(edges)
    middles = np.sqrt(edges[1:] * edges[:-1]) if histogram.logarithmic else edges[1:] - widths / 2
    figure = new_figure(*(_WIDE if histogram.limit else (5.2, 3.7)))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    top.use_sticky_edges = False
    if histogram.logarithmic:
        top.set(xscale="log", yscale="log")
    if histogram.limit:
        _draw_a_run(top, histogram, middles)
    else:
        low, high = np.maximum(expected - 2 * error, expected / 10), expected + 2 * error
        top.stairs(high / widths, edges, baseline=low / widths, fill=True, color=SKY, alpha=0.4)
        top.stairs(expected / widths, edges, baseline=None, color=GREY, label="theory ± 2 s.e.")
        top.plot(middles, observed / widths, "o", ms=3, color=BLUE, label="observed")
    label(top, "", "probability density")
    figure.legend(loc="outside upper right", ncols=3, frameon=False)

    residuals = np.clip((observed - expected) / np.maximum(error, 1e-300), -999, 999)
    far = np.abs(residuals) > 4
    for reach in (2, 4):
        bottom.axhspan(-reach, reach, color=SKY, alpha=0.22, linewidth=0)
    bottom.plot(middles[~far], residuals[~far], "o", ms=3, color=BLUE)
    bottom.plot(middles[far], residuals[far], "x", ms=5, color=VERMILION)
    if histogram.limit:
        of_the_limit = (np.array(histogram.limit) - expected) / np.maximum(error, 1e-300)
        reach = max(np.abs(residuals).max() * 1.1, 6)
        bottom.plot(middles, of_the_limit, "--", color=VERMILION, linewidth=1)
        bottom.set_ylim(-reach, reach)
    label(bottom, _named(histogram.axis), "observed − theory,\nin standard errors")
    return figure


def _draw_a_run(axes: Any, histogram: HistogramPlot, middles: Floats) -> None:
    """Draw a run as the paper does: points over both theories, averaged over the same bins."""
    columns = (histogram.observed, histogram.expected, histogram.error, histogram.limit)
    observed, expected, error, limit = np.array(columns) / np.diff(histogram.edges)
    seen = observed > 0
    axes.plot(middles, expected, color=GREY, label="this finite system")
    axes.plot(middles, limit, "--", color=VERMILION, linewidth=1, label="the limit ε → 0")
    style = {"fmt": "o", "ms": 3, "color": BLUE, "elinewidth": 0.8}
    axes.errorbar(middles[seen], observed[seen], error[seen], label="observed ± 1 s.e.", **style)
    if histogram.logarithmic:
        axes.set_ylim(observed[seen].min() / 100, observed.max() * 5)
