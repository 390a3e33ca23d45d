"""The test and the fit of one driven run, on runs of the textbook loop."""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import click
import numpy as np

from cascade_verify import oracle, stats
from cascade_verify._support.numbers import Floats
from cascade_verify.data.fitting import fit_sample
from cascade_verify.model import paper
from cascade_verify.model.parameters import System
from cascade_verify.stats.samples import Binned
from cascade_verify.suite import systems

from . import _plain
from .calibration import SIGNIFICANCE, eagerness

_CHUNK = 1_000_000
_SIZE_EDGES = np.concatenate([[0, 1], 1 + np.geomspace(1e-4, 1e8, 97), [np.inf]])
_KP_EDGES = np.concatenate([[-np.inf], np.linspace(-1, 2, 601), [np.inf]])
_FIGURE_6 = System(*paper.FIGURE_6, 1e-5)


class Setting(NamedTuple):
    name: str
    system: System
    n: int
    runs: int
    fits: int = 0


_SETTINGS = [
    Setting("Figure 1", systems.FIGURE_1, 5_000_000, 60, 40),
    Setting("Figure 1, long", systems.FIGURE_1, 100_000_000, 3, 3),
    Setting("Figure 1, unsettled", systems.FIGURE_1, 3000, 250),
    Setting("Figure 1, short", systems.FIGURE_1, 200_000, 150, 20),
    Setting("Figure 4", systems.FIGURE_4, 5_000_000, 60, 15),
    Setting("One in ten collapses", _FIGURE_6, 60_000, 300, 30),
    Setting("Collapses are common", systems.COLLAPSING, 100_000, 150, 25),
    Setting("α < 1", systems.ALPHA_BELOW_ONE, 1_000_000, 80, 25),
]


def _textbook_counts(setting: Setting, seed: int) -> tuple[Floats, Floats]:
    """Give the p-values by sizes and by p.

    A third of the runs start at 0, a third at p_c, and the rest between.
    """
    rng, system = np.random.default_rng([setting.n, seed]), setting.system
    p = [0.0, 1.0, rng.random()][seed % 3] / system.k
    of_size, of_power = np.zeros(_SIZE_EDGES.size - 1), np.zeros(_KP_EDGES.size - 1)
    for done in range(0, setting.n, _CHUNK):
        request = {"n": min(_CHUNK, setting.n - done) + 1, "seed": rng.integers(2**62)}
        loop = _plain.Loop(threshold=1e-12)
        powers, sizes = _plain.sample("sample_driven", system.started(p) | request, loop)
        of_size += np.histogram(sizes[:-1], _SIZE_EDGES)[0]
        of_power += np.histogram(system.k * powers[:-1], _KP_EDGES)[0]
        p = powers[-1]
    return of_size, of_power


def _p_values(runs: list[Binned], system: System) -> list[float]:
    model = stats.RunModel(runs[0], system)
    test, kept = stats.RunTest(model), np.searchsorted(runs[0].edges, model.tally.edges)
    return [test.evidence(stats.tally_of(run, kept)[1]).combined for run in runs]


def _study(setting: Setting) -> tuple[list[float], list[float], list[list[bool]]]:
    system = setting.system
    counts = [_textbook_counts(setting, seed) for seed in range(setting.runs)]
    given, edges = {"eps": system.eps}, _KP_EDGES / system.k
    of_size = [Binned(given, _SIZE_EDGES[:-1], _SIZE_EDGES[1:], x) for x, _ in counts]
    of_power = [Binned(given, edges[:-1], edges[1:], x, of_power=True) for _, x in counts]
    truth = system._asdict() | {
        "tail_exponent": float(oracle.tail_exponent(system.k, system.sigma)),
        "crossover_size": float(oracle.crossover_size(*system[:3])),
    }
    held = []
    for run in of_size[: setting.fits]:
        fit = fit_sample(run, near=system)
        found = fit.estimates | fit.derived
        held.append([x.low <= truth[name] <= x.high for name, x in found.items()])
    return _p_values(of_size, system), _p_values(of_power, system), held


@click.command()
@click.option("--workers", type=int)
def main(workers: int | None) -> None:
    """Print a Markdown table, and fail if the p-values are smaller than uniform."""
    click.echo(
        "| Setting | Cascades | Runs | Least p-value, by sizes | by p | Below 0.05, by sizes "
        "| by p | Intervals that cover the true value |\n|---" + "|--:" * 7 + "|"
    )
    every, is_eager = [], False
    with ProcessPoolExecutor(workers) as pool:
        for setting, (*both, held) in zip(_SETTINGS, pool.map(_study, _SETTINGS), strict=True):
            cells = [f"{setting.n:.0e}", str(setting.runs), *(f"{min(x):.2g}" for x in both)]
            cells += [str(sum(p <= 0.05 for p in x)) for x in both]
            cells.append(f"{np.sum(held)} of {np.size(held)}" if held else "")
            click.echo(f"| {setting.name} | {' | '.join(cells)} |")
            is_eager |= min(map(eagerness, both)) * 2 * len(_SETTINGS) < SIGNIFICANCE
            every += held
    shares = ", ".join(f"{share:.0%}" for share in np.mean(every, axis=0))
    click.echo(f"\nOf {len(every)} fits, the intervals hold k, μ, σ, exponent, crossover: {shares}")
    sys.exit(is_eager)


if __name__ == "__main__":
    main()
