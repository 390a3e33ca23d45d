"""How often the suite catches the smallest biases that it is meant to, over many seeds."""

import click

from cascade_verify.ports.options import Options
from cascade_verify.suite.runner import run_suite

from .mutants import FOLDER

# Each is tried against its sharpest check alone, so the whole suite does at least as well.
_SHARPEST = {
    "sizes/p_too_low": "sampling.sizes_follow_the_law*large_shape*",
    "sizes/k_too_high": "sampling.sizes_follow_the_law*large_shape*",
    "driven/sigma_too_high": "paths.each_step_has_its_law*noisy*",
    "driven/mu_too_low": "paths.each_step_has_its_law*collapsing*",
}


@click.command()
@click.option("--seeds", default=50)
def main(seeds: int) -> None:
    for name, check in _SHARPEST.items():
        report = run_suite(Options(str(FOLDER / f"{name}.py")), [check], seeds=seeds)
        click.echo(f"{name}: caught with {report.count('failed')} of {len(report.checks)} seeds")


if __name__ == "__main__":
    main()
