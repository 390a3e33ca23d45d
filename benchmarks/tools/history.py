"""Plot the saved runs: the time of each benchmark, beside its peer's."""

from cascade_verify._support.files import write_atomically
from cascade_verify.report.style import BLUE, VERMILION, label, new_figure, render

from .runs import SAVED, saved_runs

_COLUMNS = 5


def main() -> None:
    runs = saved_runs()
    names = [name for name in runs[-1].seconds if name not in runs[-1].peer_of]
    rows = -(-len(names) // _COLUMNS)
    figure = new_figure(3 * _COLUMNS, 1.9 * rows)
    for i, name in enumerate(names):
        axes = figure.add_subplot(rows, _COLUMNS, i + 1)
        peers = [peer for peer, ours in runs[-1].peer_of.items() if ours == name][:1]
        for series, color in zip([name, *peers], (BLUE, VERMILION), strict=False):
            times = [1e9 * run.seconds.get(series, float("nan")) for run in runs]
            axes.plot(range(1, len(runs) + 1), times, "o-", color=color, markersize=3)
        axes.set_ylim(bottom=0)
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.set_title(name.removeprefix("test_"), fontsize=9)
        label(axes, "saved run", "ns an item")
    figure.suptitle(f"{runs[0].label} to {runs[-1].label}; ours in blue, the peer in orange")
    write_atomically(SAVED / "history.png", render(figure, "png", dpi=90))
    print(SAVED / "history.png")


if __name__ == "__main__":
    main()
