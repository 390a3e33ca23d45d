"""Figures 7 and 8, which go past the paper."""

import numpy as np
from matplotlib.axes import Axes

import cascade_core

from .. import paper
from ..finite_size import departure_size
from ..oracle import FiniteSystem
from ..paper import Drive
from ..report.style import BLUE, COLOURS, GREY, VERMILION, label
from . import _curves
from ._drawing import Budget, Drawing, caption, power_of_ten

_RATIO = "P(size > z) over its limit as ε → 0"


def _tail_ratios(
    drawing: Drawing,
    axes: Axes,
    name: str,
    run: cascade_core.SimulationResult,
    scale: float,
    color: str,
) -> None:
    """Simulated tails over the limit's, wherever at least ten cascades were counted."""
    drive = Drive(run.settings.k, run.settings.mu, run.settings.sigma)
    tail, error = run.pool(np.cumsum(run.replica_size_probability[:, ::-1], axis=1)[:, ::-1])
    z = run.size_edges[:-1]
    shown = (tail * run.steps_done >= 10) & (z >= 2) & (np.arange(z.size) % 2 == 1)
    limit = cascade_core.averaged_sf(z[shown], *drive)
    ratio, ratio_error = tail[shown] / limit, error[shown] / limit
    drawing.plot(axes, name, z[shown] * scale, ratio, ratio_error, color=color, zorder=3)


def collapse(budget: Budget) -> Drawing:
    drive = paper.FIGURE_1
    drawing = Drawing(
        f"Figure 7. Where the tail ends in a finite system ({caption(drive)})", 10, 4.6
    )
    left, right = drawing.figure.subplots(1, 2, width_ratios=[3, 2])
    sizes = np.array([1e-5, 1e-6, 1e-7, 1e-8, 1e-9])
    simulated = {1e-5: (2e8, 1e9), 1e-6: (1e9, 1e10)}
    departures = []
    for eps, color, dashes in zip(sizes, COLOURS, ["-", "--", "-.", ":", "-"], strict=False):
        steady, scale = FiniteSystem(*drive, eps), eps ** (2 / 3)
        z = np.geomspace(0.02, 12, 50) / scale
        ratio = steady.size_sf(z) / cascade_core.averaged_sf(z, *drive)
        name = f"ε = {power_of_ten(eps)}"
        drawing.plot(left, name, z * scale, ratio, color=color, linestyle=dashes)
        if eps in simulated:
            run = budget.simulate(*simulated[eps], drive, eps)
            _tail_ratios(drawing, left, f"{name}, {_curves.run_name(run)}", run, scale, color)
        departures.append(
            departure_size(steady, lambda z: float(cascade_core.averaged_sf(z, *drive)))
        )
    left.set(xscale="log", yscale="log", xlim=(0.02, 12), ylim=(0.7, 1e3))
    label(left, r"$z\,\varepsilon^{2/3}$", _RATIO)
    left.legend(loc="upper left", fontsize=9)

    slope = np.polyfit(np.log(sizes), np.log(departures), 1)[0]
    name = f"finite system, fitted slope −{-slope:.3f}"
    drawing.plot(right, name, sizes, departures, color=BLUE, linestyle="", marker="o")
    guide = departures[-1] * (sizes / sizes[-1]) ** (-2 / 3)
    drawing.plot(right, "slope −2/3", sizes, guide, color="black", linewidth=1)
    drawing.plot(right, "system size 1/ε", sizes, 1 / sizes, color=GREY, linestyle=":")
    right.set(xscale="log", yscale="log")
    label(right, "inverse system size ε", "size at which that ratio is 2")
    right.legend(loc="upper right", fontsize=9)
    return drawing


def long_exact_run(budget: Budget) -> Drawing:
    drive, eps = paper.FIGURES_4_AND_5, 1e-6
    run, steady = budget.simulate(2e9, 1e11, drive, eps), FiniteSystem(*drive, eps)
    title = f"Figure 8. Figure 4 with {_curves.run_name(run)} ({caption(drive, eps)})"
    drawing = Drawing(title, 10, 4.4)
    left, right = drawing.figure.subplots(1, 2)
    z = _curves.size_axes(left, 2e7, 1e-20)
    _curves.simulated_sizes(drawing, left, run, "exact simulation")
    _curves.limit_law(drawing, left, z, drive)
    _curves.finite_law(drawing, left, z, steady)
    _curves.tail_asymptote(drawing, left, z, drive)
    _curves.critical_asymptote(drawing, left, z, drive.k)
    left.legend(loc="lower left", fontsize=9)

    z = np.geomspace(1e2, 4e5, 60)
    _tail_ratios(drawing, right, "simulated ratio", run, 1.0, BLUE)
    ratio = steady.size_sf(z) / cascade_core.averaged_sf(z, *drive)
    drawing.plot(right, "predicted ratio", z, ratio, color=VERMILION, linestyle="--")
    right.axhline(1, color="black", linewidth=1)
    right.axvline(0.01 / eps, color=GREY, linestyle=":", label="a hundredth of 1/ε")
    right.set(xscale="log", yscale="log", xlim=(z[0], z[-1]), ylim=(0.8, ratio[-1]))
    label(right, "cascade size z", _RATIO)
    right.legend(loc="upper left", fontsize=9)
    return drawing
