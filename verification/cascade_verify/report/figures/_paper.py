"""Figures 1 to 6, at the paper's parameters."""

from collections.abc import Sequence

import numpy as np

import cascade_core

from ...model import paper
from ...model.paper import Drive
from ...oracle import FiniteSystem
from ..style import BLUE, GREEN, GREY, ORANGE, VERMILION, label
from . import _curves
from ._drawing import Drawing, DrawingOptions, caption, power_of_ten


def path_of_power(options: DrawingOptions) -> Drawing:
    drive, eps, n = paper.FIGURE_1, 1e-5, 5_000_000
    steady = FiniteSystem(*drive, eps)
    drawing = Drawing(f"Figure 1. The propagation power ({caption(drive, eps)})", 10, 4.4)
    left, right = drawing.figure.subplots(1, 2, width_ratios=[3, 2])
    p, z = cascade_core.sample_driven(n, *drive, eps, steady.mean_power, seed=options.seed)
    time = eps * np.arange(n)
    # Thinning must keep both ends of every large drop.
    drops = np.flatnonzero(eps * z[:-1] > 0.01)
    kept = np.unique(np.concatenate([np.arange(0, n, 1000), drops, drops + 1]))
    drawing.plot(left, "p", time[kept], p[kept], color=BLUE, linewidth=0.5)
    large = np.flatnonzero(eps * z[:-1] > 0.1)
    name = f"after a cascade above a tenth of the system ({large.size})"
    drawing.plot(
        left,
        name,
        time[large],
        p[large + 1],
        color=VERMILION,
        linestyle="",
        marker="v",
        markersize=9,
        markeredgecolor="white",
    )
    drawing.plot(
        left, "critical point", time[[0, -1]], [1 / drive.k] * 2, color=GREY, linestyle=":"
    )
    left.set_ylim(-0.3, 1.05)
    label(left, f"time, ε × cascades ({power_of_ten(n)} in all)", "propagation power p")
    left.legend(loc="lower left", ncols=3, fontsize=8, columnspacing=1)
    _curves.simulated_powers(drawing, right, options.simulate(1e8, 1e9, drive, eps), steady)
    right.legend(loc="upper left", fontsize=9)
    return drawing


def _two_limits(title: str, drives: Sequence[Drive], names: Sequence[str]) -> Drawing:
    drawing = Drawing(title)
    axes = drawing.figure.subplots()
    z = _curves.size_axes(axes, 1e8, 1e-22)
    for drive, name, color in zip(drives, names, (BLUE, VERMILION), strict=True):
        _curves.limit_law(drawing, axes, z, drive, name, color=color, linewidth=2)
        _curves.tail_asymptote(drawing, axes, z, drive, f" for {name}", color)
    _curves.critical_asymptote(drawing, axes, z, drives[0].k)
    axes.legend(loc="lower left")
    return drawing


def effect_of_mu(_: DrawingOptions) -> Drawing:
    title = "Figure 2. μ moves the crossover (k = 2, σ = 0.5, ε → 0)"
    return _two_limits(title, paper.FIGURE_2, [f"μ = {drive.mu:g}" for drive in paper.FIGURE_2])


def effect_of_sigma(_: DrawingOptions) -> Drawing:
    title = "Figure 3. σ sets the tail (k = 2, μ = 40, ε → 0)"
    return _two_limits(title, paper.FIGURE_3, [f"σ = {drive.sigma:g}" for drive in paper.FIGURE_3])


def naive(options: DrawingOptions) -> Drawing:
    drive, eps = paper.FIGURES_4_AND_5, 1e-6
    drawing = Drawing(f"Figure 4. Every cascade simulated ({caption(drive, eps)})")
    axes = drawing.figure.subplots()
    z = _curves.size_axes(axes, 2e6, 1e-17)
    _curves.simulated_sizes(drawing, axes, options.simulate(2e8, 1e9, drive, eps))
    _curves.limit_law(drawing, axes, z, drive)
    _curves.finite_law(drawing, axes, z, FiniteSystem(*drive, eps))
    _curves.tail_asymptote(drawing, axes, z, drive)
    _curves.critical_asymptote(drawing, axes, z, drive.k)
    axes.legend(loc="lower left")
    return drawing


def accelerated(options: DrawingOptions) -> Drawing:
    drive, eps = paper.FIGURES_4_AND_5, 1e-9
    drawing = Drawing(f"Figure 5. A large system ({caption(drive, eps)})", 7, 5)
    axes = drawing.figure.subplots()
    z = _curves.size_axes(axes, 4e10, 1e-42)
    steady = FiniteSystem(*drive, eps)
    papers = options.simulate(2e8, 1e9, drive, eps, "accelerated")
    _curves.simulated_sizes(
        drawing, axes, papers, every=2, color=ORANGE, markersize=6, markerfacecolor="none"
    )
    _curves.simulated_sizes(
        drawing, axes, options.simulate(5e8, 1.6e10, drive, eps, "stratified"), every=2
    )
    _curves.limit_law(drawing, axes, z, drive)
    _curves.finite_law(drawing, axes, z, steady)
    at_mean = cascade_core.size_pdf(z, drive.k, steady.mean_power)
    drawing.plot(
        axes, "p fixed at its mean", z, at_mean, color=GREEN, linestyle=(0, (4, 1, 1, 1, 1, 1))
    )
    _curves.tail_asymptote(drawing, axes, z, drive)
    _curves.critical_asymptote(drawing, axes, z, drive.k)
    axes.legend(loc="lower left", fontsize=9)
    return drawing


def breakdown(options: DrawingOptions) -> Drawing:
    drive = paper.FIGURE_6
    drawing = Drawing(
        f"Figure 6. The crossover breaks down in small systems ({caption(drive)})", 10, 5
    )
    for axes, eps in zip(drawing.figure.subplots(1, 2, sharey=True), (1e-5, 1e-7), strict=True):
        z, size = _curves.size_axes(axes, 2e7, 1e-30), f"ε = {power_of_ten(eps)}"
        papers = options.simulate(1e8, 1e9, drive, eps, "accelerated")
        by_strata = options.simulate(3e8, 2e9, drive, eps, "stratified")
        hollow = {"color": ORANGE, "markersize": 6, "markerfacecolor": "none"}
        _curves.simulated_sizes(
            drawing, axes, papers, f"{size}, {_curves.run_name(papers)}", 2, **hollow
        )
        _curves.simulated_sizes(
            drawing, axes, by_strata, f"{size}, {_curves.run_name(by_strata)}", 2
        )
        _curves.finite_law(drawing, axes, z, FiniteSystem(*drive, eps), f"{size}, finite system")
        _curves.limit_law(drawing, axes, z, drive)
        _curves.tail_asymptote(drawing, axes, z, drive)
        _curves.critical_asymptote(drawing, axes, z, drive.k)
        axes.label_outer()
        axes.legend(loc="lower left", fontsize=9)
    return drawing
