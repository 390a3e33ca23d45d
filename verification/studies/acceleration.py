"""The bias of the accelerated scheme against the finite system, as its time step shrinks."""

import click
import numpy as np

import cascade_core
from cascade_verify.suite import systems

_SIZES = np.array([16.0, 1024.0, 16384.0])
_LONGER_STEPS = (0.016, 0.004, 0.001, 0.00025)


@click.command()
@click.option("--n", default=2e9, help="Steps in each run.")
def main(n: float) -> None:
    """Print, as a Markdown table, the relative bias in per cent with its standard error."""
    system = systems.FIGURE_5
    steady = systems.solve(*system)
    truth = np.array([steady.mean_power, *steady.size_sf(_SIZES)])
    default = cascade_core.simulate(n, *system, seed=0, method="accelerated")
    switch, step = default.settings.switch_point, default.settings.time_step
    assert switch is not None and step is not None
    click.echo(f"{system}, switch point {switch:.4g}\n")
    click.echo("| δt | mean p | " + " | ".join(f"P(size > {z:.0f})" for z in _SIZES) + " |")
    click.echo("|---" * 5 + "|")
    for seed, time_step in enumerate([*_LONGER_STEPS, step], start=1):
        run = (
            default
            if time_step == step
            else cascade_core.simulate(
                n,
                *system,
                seed=seed,
                method="accelerated",
                switch_point=switch,
                time_step=time_step,
            )
        )
        tails = run.replica_size_probability @ (run.size_edges[:-1, None] >= _SIZES)
        mean, error = run.pool(np.column_stack([run.replica_mean_power, tails]) / truth)
        cells = [f"{100 * (m - 1):+.3f} ± {100 * e:.3f}" for m, e in zip(mean, error, strict=True)]
        name = f"{time_step:.2g}" + (" (default)" if time_step == step else "")
        click.echo(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
