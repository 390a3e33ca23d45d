"""One simulation beside theory: as a table, a picture and a CSV."""

import csv
import io
import math
import warnings
from typing import Any

import numpy as np
from rich.console import Console

import cascade_core
from cascade_core import SimulationResult

from ...model.paper import Drive
from ...oracle import FiniteSystem, OracleError
from ..style import render
from ..terminal import new_table
from . import _curves
from ._drawing import Drawing, caption

_EXPORT_VERSION = 2


def _drive(run: SimulationResult) -> Drive:
    return Drive(run.settings.k, run.settings.mu, run.settings.sigma)


def steady_state(run: SimulationResult) -> FiniteSystem | None:
    """Solve the run's system, or give None if its parameters are beyond the solver."""
    try:
        return FiniteSystem(*_drive(run), run.settings.eps)
    except (ValueError, OracleError):
        return None


def _limit_tail(z: float, drive: Drive) -> float:
    try:
        return float(cascade_core.averaged_sf(z, *drive))
    except ValueError:
        return math.nan


def show_summary(run: SimulationResult, steady: FiniteSystem | None, console: Console) -> None:
    settings, drive = run.settings, _drive(run)
    k, mu, sigma = drive
    console.print(
        f"{settings.n:.4g} steps of the {settings.method} method in {settings.replicas} replicas; "
        f"k = {k:g}, mu = {mu:g}, sigma = {sigma:g}, eps = {settings.eps:g}, "
        f"seed {settings.seed}\n",
        soft_wrap=True,
    )
    above = run.replica_power_probability[:, run.power_edges[:-1] >= 1 / k].sum(axis=1)
    limit_mean = (1 - (1 + k * sigma**2 / 2) / mu) / k
    rows = [
        ("mean size", run.replica_mean_size, mu, mu),
        ("mean p", run.replica_mean_power, steady and steady.mean_power, limit_mean),
        ("P(p > p_c)", above, steady and steady.mass_above_critical, 0.0),
        ("P(size = cap)", run.replica_cap_probability, steady and steady.cap_probability, 0.0),
    ]
    with warnings.catch_warnings(record=True) as caught:
        for z in 16.0 ** np.arange(1, 9):
            tail = _curves.tails(run)[:, np.searchsorted(run.size_edges, z)]
            if tail.any():
                theories = (steady and steady.size_sf(z), _limit_tail(z, drive))
                rows.append((f"P(size > {z:.0f})", tail, *theories))
    table = new_table("", "simulated", "standard error", "finite system", "eps → 0")
    unresolved = [name for name, x, *_ in rows if name[0] == "P" and not run.is_resolved(x)]
    for name, by_replica, finite, limit in rows:
        mean, error = run.pool(by_replica)
        exact = "" if finite is None else f"{finite:.6g}"
        known = (
            (f"{mean:.1g}?", "unknown") if name in unresolved else (f"{mean:.6g}", f"{error:.2g}")
        )
        table.add_row(name, *known, exact, f"{limit:.6g}")
    console.print(table)
    if unresolved:
        cure = (
            "A larger --n would resolve them."
            if settings.levels
            else "--method stratified reaches the far tail."
        )
        console.print(
            "\nToo few replicas reached the values marked ? for a standard error to mean anything, "
            f"and they may be far too low. {cure}",
            soft_wrap=True,
        )
    if caught:
        console.print(f"\nIn the last column, {caught[0].message}.")


def picture(run: SimulationResult, steady: FiniteSystem | None, file_format: str) -> bytes:
    drive = _drive(run)
    drawing = Drawing(caption(drive, run.settings.eps), 10, 4.4)
    left, right = drawing.figure.subplots(1, 2)
    filled = np.flatnonzero(run.size_density > 1e-30)
    largest = max(4 * run.size_edges[filled[-1] + 1], 10)
    z = _curves.size_axes(left, largest, run.size_density[filled].min() / 30)
    _curves.simulated_sizes(drawing, left, run)
    with warnings.catch_warnings(action="ignore", category=cascade_core.NegativePowerWarning):
        _curves.limit_law(drawing, left, z, drive)
    if steady:
        _curves.finite_law(drawing, left, z, steady)
    _curves.simulated_powers(drawing, right, run, steady)
    left.legend(loc="lower left")
    right.legend(loc="best")
    return render(drawing.figure, file_format)


def as_csv(run: SimulationResult) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [
            "variable",
            "low",
            "high",
            "probability",
            "standard_error",
            "count",
            "version",
            "replicas",
            "reliable",
        ]
    )
    for name, edges, by_replica, counts in [
        ("size", run.size_edges, run.replica_size_probability, run.size_counts),
        ("p", run.power_edges, run.replica_power_probability, run.power_counts),
    ]:
        columns: tuple[Any, ...] = (
            edges[:-1],
            edges[1:],
            *run.pool(by_replica),
            counts.sum(axis=0),
        )
        columns += (
            np.full(edges.size - 1, _EXPORT_VERSION),
            run.effective_replicas(by_replica).round(1),
            np.where(run.is_resolved(by_replica), "yes", "no"),
        )
        first, last = np.flatnonzero(columns[2])[[0, -1]]
        rows = zip(*(column[first : last + 1].tolist() for column in columns), strict=True)
        writer.writerows([name, *row] for row in rows)
    return text.getvalue()
