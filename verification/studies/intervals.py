"""How often the fit's 95% intervals hold the truth, and its test of fit rejects a right model."""

import math
from concurrent.futures import ProcessPoolExecutor

import click
import numpy as np

import cascade_core
from cascade_verify.fit import Fit, fit_histogram, fit_path, fit_sizes

_N = 3000
_LAWS = {
    "whole": (1.0, 0.8, math.inf), "small k, 4 digits": (0.1, 7.0, math.inf),
    "capped, above p_c": (2.0, 0.55, 60.0), "cut below 5": (1.0, 0.95, math.inf),
    "histogram": (1.0, 0.8, math.inf),
}  # fmt: skip
_PATH = {"k": 1.0, "mu": 10.0, "sigma": 1.0, "eps": 0.01}


def _fitted(kind: str, seed: int) -> tuple[Fit, dict[str, float]]:
    if kind == "path":
        path = cascade_core.sample_driven(_N, **_PATH, p_start=0.5, seed=seed)
        return fit_path(*path, _PATH["eps"]), _PATH
    k, p, cap = _LAWS[kind]
    sizes, truth = cascade_core.sample_sizes(_N, k, p, cap=cap, seed=seed), {"k": k, "p": p}
    if kind == "histogram":
        edges = np.exp(np.arange(20) / 4)
        return fit_histogram(edges[:-1], edges[1:], np.histogram(sizes, edges)[0]), truth
    if "digits" in kind:
        sizes = np.array([float(f"{size:.4g}") for size in sizes])
    above = 5.0 * ("cut" in kind)
    return fit_sizes(sizes[sizes > above], cap=cap, above=above), truth


def _trial(kind: str, seed: int) -> dict[str, bool]:
    fit, truth = _fitted(kind, seed)
    held = {name: x.low <= truth[name] <= x.high for name, x in fit.estimates.items()}
    return held | {"rejected": fit.p_value is not None and fit.p_value < 0.05}


@click.command()
@click.option("--seeds", default=100)
@click.option("--workers", type=int)
def main(seeds: int, workers: int | None) -> None:
    """Print a Markdown table. Each fit is to 3000 cascades, less any that are cut."""
    click.echo("| Data | Intervals that cover the true value | Fit rejected at 5% |\n|---|---|--:|")
    with ProcessPoolExecutor(workers) as pool:
        for number, kind in enumerate([*_LAWS, "path"]):
            trials = list(
                pool.map(_trial, [kind] * seeds, range(number * seeds, (number + 1) * seeds))
            )
            shares = {name: np.mean([each[name] for each in trials]) for name in trials[0]}
            rejected = shares.pop("rejected")
            held = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
            click.echo(f"| {kind.capitalize()} | {held} | {rejected:.0%} |")


if __name__ == "__main__":
    main()
