"""How often the statistical checks cry wolf on a correct implementation."""

import re
import sys
from collections import defaultdict

import click
import numpy as np
import scipy.stats

import cascade_core
from cascade_verify import stats
from cascade_verify.suite import systems
from cascade_verify.suite.options import Options
from cascade_verify.suite.runner import run_suite

_LEVELS = (0.001, 0.01, 0.05, 0.2, 0.5)
# The chance that this study wrongly calls a calibrated suite too eager.
_SIGNIFICANCE = 1e-3


def _eagerness(p_values: list[float]) -> float:
    """A p-value for the claim that these are uniform or larger."""
    n, below = len(p_values), [np.sum(np.array(p_values) <= level) for level in _LEVELS]
    return float(len(_LEVELS) * scipy.stats.binom.sf(np.array(below) - 1, n, _LEVELS).min())


def _plain_chi_square_rejections(seeds: int) -> tuple[int, int]:
    """Histograms of one correct run against the right law, as if its cascades were independent."""
    system, n = systems.FIGURE_1, 1_000_000
    steady = systems.solve(*system)
    power_edges, size_edges = steady.power_quantile(np.arange(1, 10) / 10), 2.0 ** np.arange(1, 11)
    size_shares = -np.diff([1, *steady.size_sf(size_edges), 0])
    p_values = []
    for seed in range(seeds):
        start = steady.power_quantile(np.random.default_rng([seed, 1]).random())
        p, z = cascade_core.sample_driven(n, *system, start, seed)
        of_p = np.bincount(np.searchsorted(power_edges, p), minlength=10)
        of_z = np.bincount(np.searchsorted(size_edges, z), minlength=11)
        tests = scipy.stats.chisquare(of_p), scipy.stats.chisquare(of_z, n * size_shares)
        p_values.append([test.pvalue for test in tests])
    of_power, of_size = (np.array(p_values) < 0.01).sum(axis=0)
    return of_power, of_size


@click.command()
@click.option("--seeds", default=200)
@click.option("--only", multiple=True, help="A pattern for the checks to run.")
def main(seeds: int, only: tuple[str, ...]) -> None:
    """Fail if any run fails, or if any first-stage p-value is smaller than uniform."""
    report = run_suite(Options(), only, seeds=seeds)
    by_test: dict[tuple[str, str], list[float]] = defaultdict(list)
    by_check: dict[str, list[list[float]]] = defaultdict(list)
    for check in report.checks:
        name = re.sub(r"-?seed\+\d+-?", "", check.id).removesuffix("[]")
        by_check[name].append(check.stages or [0.0])
        for test, p_value in check.p_values.items():
            by_test[name, test].append(p_value)

    click.echo(
        f"{'first-stage p-values at most':<66}" + "".join(f"{level:>7}" for level in _LEVELS)
    )
    for name, runs in by_check.items():
        shares = [np.mean([stages[0] <= level for stages in runs]) for level in _LEVELS]
        click.echo(f"{name:<66}" + "".join(f"{share:7.3f}" for share in shares))
    depths = np.bincount([len(check.stages) for check in report.checks])[1:]
    eager = [key for key, p in by_test.items() if _eagerness(p) * len(by_test) < _SIGNIFICANCE]
    failed = [check.id for check in report.checks if check.status != "passed"]
    click.echo(
        f"\n{len(by_check)} checks with {seeds} seeds each: {len(failed)} failed {failed or ''}\n"
        f"runs that ended at stage 1, 2, …: {depths.tolist()} "
        f"(the budget allows {stats.RETEST_CHANCE:.1%} to go on from each)\n"
        f"tests with p-values smaller than uniform: {len(eager)} of {len(by_test)} {eager or ''}"
    )
    of_power, of_size = _plain_chi_square_rejections(seeds)
    click.echo(
        f"a plain chi-square at the 1% level rejects the correct simulator on {of_power} of "
        f"{seeds} runs by its histogram of p, and on {of_size} by that of size"
    )
    sys.exit(bool(failed or eager))


if __name__ == "__main__":
    main()
