"""Whether the stratified method's error bars hold the finite system's tail as often as they
claim."""

import warnings

import click
import numpy as np
import scipy

import cascade_core
from cascade_verify.model import paper
from cascade_verify.oracle import FiniteSystem

_SYSTEM, _REPLICAS = (*paper.FIGURE_6, 1e-5), 16


@click.command()
@click.option("--seeds", default=100)
@click.option("--n", default=3e7)
@click.option("--workers", type=int)
def main(seeds: int, n: float, workers: int | None) -> None:
    """Print a Markdown table, out to the last bin below the cap at p_c."""
    sizes = np.array([16.0, 256.0, 2048.0, 8192.0, 32768.0, 65536.0])
    truth, scores, errors = FiniteSystem(*_SYSTEM).size_sf(sizes), [], []
    warnings.simplefilter("error", cascade_core.ShortRunWarning)
    for seed in range(seeds):
        run = cascade_core.simulate(n, *_SYSTEM, seed, "stratified", _REPLICAS, workers)
        mean, error = run.pool(run.replica_size_probability @ (run.size_edges[:-1, None] >= sizes))
        scores.append(np.abs(mean - truth) / error)
        errors.append(error / truth)
    click.echo(
        "| z | "
        + " | ".join(f"{size:.0f}" for size in sizes)
        + " |\n|---"
        + "|--:" * sizes.size
        + "|"
    )
    rows = {
        "P(size > z)": [f"{x:.1e}" for x in truth],
        "Standard error": [f"{x:.1%}" for x in np.mean(errors, axis=0)],
    }
    for level in (0.68, 0.95):
        held = np.mean(
            np.array(scores) < scipy.special.stdtrit(_REPLICAS - 1, (1 + level) / 2), axis=0
        )
        rows[f"Coverage of the {level:.0%} interval"] = [f"{share:.0%}" for share in held]
    for name, cells in rows.items():
        click.echo(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
