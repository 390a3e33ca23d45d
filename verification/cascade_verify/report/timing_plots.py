"""The history of saved benchmark runs as a picture, with a block of panels for each machine."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from ..ports.timing.saved import History, SavedTimings, benchmark_names
from .style import BLUE, VERMILION, label, new_figure

_MOST_COLUMNS, _MOST_TICKS = 4, 6
_LEGEND = "blue: the benchmark; orange: its peer, or the core; hollow: uncommitted changes"


def history_figure(history: History) -> Figure:
    names = {key: found for key, runs in history.series.items() if (found := benchmark_names(runs))}
    if not names:
        raise ValueError("the saved runs hold no benchmark to draw")
    columns = min(max([2, *map(len, names.values())]), _MOST_COLUMNS)
    rows = [math.ceil(len(each) / columns) for each in names.values()]
    heights = [2.4 * count + 0.4 for count in rows]
    figure = new_figure(3.6 * columns, sum(heights) + 0.3)
    figure.supxlabel(_LEGEND, fontsize=9)
    blocks = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights)[:, 0]
    for block, count, (subject, machine) in zip(blocks, rows, names, strict=True):
        block.suptitle(f"{subject}, on {machine}", fontsize=10, parse_math=False)
        for i, name in enumerate(names[subject, machine]):
            _draw(block.add_subplot(count, columns, i + 1), name, history.series[subject, machine])
    return figure


def _draw(axes: Axes, name: str, runs: list[SavedTimings]) -> None:
    peers = [peer for run in runs for peer, ours in run.peer_of.items() if ours == name]
    for series, colour in zip([name, *peers[:1]], (BLUE, VERMILION), strict=False):
        places = [i for i, run in enumerate(runs) if series in run.seconds]
        times = [1e9 * runs[i].seconds[series] for i in places]
        fills = ["white" if runs[i].is_dirty else colour for i in places]
        axes.plot(places, times, color=colour)
        axes.scatter(places, times, s=18, facecolors=fills, edgecolors=colour, zorder=3)
    ticks = range(len(runs) - 1, -1, -math.ceil(len(runs) / _MOST_TICKS))
    texts = [f"{runs[i].date:%Y-%m-%d}\n{runs[i].version}" for i in ticks]
    axes.set_xticks(ticks, texts, fontsize=6, rotation=90, parse_math=False)
    axes.set(xlim=(-0.5, len(runs) - 0.5), yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(LogFormatter())
    axes.set_title(name.removeprefix("test_"), fontsize=9, parse_math=False)
    label(axes, "", "ns for a value")
