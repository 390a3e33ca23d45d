"""The curves that several figures share."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

import cascade_core
from cascade_core import SimulationResult

from ..oracle import FiniteSystem
from ..paper import Drive
from ..report.style import BLUE, GREY, VERMILION, label
from ._drawing import Drawing, power_of_ten

Floats = NDArray[np.float64]


def size_axes(axes: Axes, largest: float, lowest: float) -> Floats:
    """Set up logarithmic axes for a density of sizes, and return sizes to draw curves at."""
    axes.set(xscale="log", yscale="log", xlim=(0.9, largest), ylim=(lowest, 30))
    label(axes, "cascade size z", "probability density")
    return 1 + np.geomspace(0.01, largest, 160)


def run_name(run: SimulationResult) -> str:
    steps = "accelerated steps" if run.settings.method == "accelerated" else "cascades"
    return f"{power_of_ten(run.steps_done)} {steps}"


def simulated_sizes(
    drawing: Drawing, axes: Axes, run: SimulationResult, name: str = "", **style: Any
) -> None:
    edges = run.size_edges[1:-1]
    density, error = run.size_density[1:-1], run.size_density_error[1:-1]
    # The accelerated method fills every bin, but far out its value rests on a single replica.
    seen = density > (1.5 * error if run.settings.method == "accelerated" else 0)
    middles = np.sqrt(edges[:-1] * edges[1:])
    style = {"color": BLUE} | style
    drawing.plot(axes, name or run_name(run), middles[seen], density[seen], error[seen], **style)


def simulated_powers(
    drawing: Drawing, axes: Axes, run: SimulationResult, steady: FiniteSystem | None
) -> None:
    """The density of p in a few dozen bins, over both theories."""
    k, mu, sigma = run.settings.k, run.settings.mu, run.settings.sigma
    edges, by_replica = run.power_edges, run.replica_power_probability
    visited = np.flatnonzero(by_replica[:, 1:-1].sum(axis=0)) + 1
    wanted = np.linspace(edges[visited[0]], edges[visited[-1] + 1], 50)
    cuts = np.unique(np.searchsorted(edges, wanted).clip(1, edges.size - 2))
    mass, error = run.pool(np.add.reduceat(by_replica, cuts, axis=1)[:, :-1])
    widths = np.diff(edges[cuts])
    middles = edges[cuts[1:]] - widths / 2
    drawing.plot(axes, f"p in {run_name(run)}", middles, mass / widths, error / widths, color=BLUE)
    p = np.linspace(wanted[0], wanted[-1], 400)
    drawing.plot(axes, "f as ε → 0", p, cascade_core.power_pdf(p, k, mu, sigma), color="black")
    if steady:
        drawing.plot(axes, "f at this ε", p, steady.power_pdf(p), color=VERMILION, linestyle="--")
    density = (mass / widths)[mass > 0]
    axes.set(yscale="log", ylim=(density.min() / 5, density.max() * 3))
    label(axes, "propagation power p", "probability density")


def limit_law(
    drawing: Drawing, axes: Axes, z: Floats, drive: Drive, name: str = "ε → 0", **style: Any
) -> None:
    drawing.plot(axes, name, z, cascade_core.averaged_pdf(z, *drive), **{"color": "black"} | style)


def finite_law(
    drawing: Drawing,
    axes: Axes,
    z: Floats,
    steady: FiniteSystem,
    name: str = "finite system",
    **style: Any,
) -> None:
    style = {"color": VERMILION, "linestyle": "--"} | style
    # Cascades that the cap stops make a narrow peak just above p_c/ε.
    z = np.union1d(z, np.linspace(0.9, 1.2, 61) / (steady.k * steady.eps))
    drawing.plot(axes, name, z, steady.size_pdf(z), **style)


def tail_asymptote(
    drawing: Drawing, axes: Axes, z: Floats, drive: Drive, suffix: str = "", color: str = GREY
) -> None:
    exponent = cascade_core.tail_exponent(drive.k, drive.sigma)
    z = z[z > cascade_core.crossover_size(*drive) / 5]
    tail = cascade_core.tail_amplitude(*drive) * z**-exponent
    name = f"tail (42){suffix}, slope −{exponent:.3g}"
    drawing.plot(axes, name, z, tail, color=color, linestyle="-.", linewidth=1)


def critical_asymptote(drawing: Drawing, axes: Axes, z: Floats, k: float) -> None:
    critical = math.sqrt(k / (2 * math.pi)) * z**-1.5
    drawing.plot(axes, "critical, slope −3/2", z, critical, color=GREY, linestyle=":")
