"""cascade check"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._platform import join_command
from ..catalogue import GRADES, Grade
from ..results import CheckResult, Report
from . import _data
from ._outputs import Outputs, output_options
from ._shared import parameters

if TYPE_CHECKING:
    from ..readers import Bins

_CORRELATED = "Counts from a driven run are correlated, so their errors can come only from replicas"


@click.group()
def check() -> None:
    """Judge results that were saved to a file (text, JSON, NumPy, MATLAB or R; packed or not)."""


def _prepared(file: Path, output_flags: dict[str, Any]) -> Outputs:
    outputs = Outputs(**output_flags)
    outputs.prepare(file)
    return outputs


def _report(
    kind: str, file: Path, flags: Mapping[str, Any], checks: list[CheckResult], notes: list[str]
) -> Report:
    from ..report.coverage import coverage_of

    given = [
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in flags.items()
        if value not in (None, False)
    ]
    for result in checks:
        result.reproduce = join_command(["cascade", "check", kind, *given, "--", str(file)])
    report = Report(str(file), flags.get("grade", "standard"), checks, None, notes=notes)
    report.coverage = coverage_of(report)
    return report


@check.command()
@_data.FILE
@click.option("--grade", type=click.Choice(GRADES), default="standard", show_default=True)
@_data.COLUMN
@output_options
def values(file: Path, grade: Grade, column: str | None, **output_flags: Any) -> int:
    """Results computed from the vectors: a column of case ids and one of values."""
    from .. import readers, testing, vectors
    from ..diagnose import diagnose_values

    outputs, ids = _prepared(file, output_flags), [case.id for case in vectors.load_cases()]
    with _data.reading(file):
        results, notes = readers.read_values(file, ids, [column] if column else [])
    flags = {"grade": grade, "column": column}
    report = _report("values", file, flags, testing.check_values(results, grade), notes)
    outputs.accept_known(report)
    diagnose_values(report)
    return outputs.deliver(report)


@check.command()
@_data.FILE
@parameters("k", required=True)
@parameters("p")
@parameters("x0", default=1.0, show_default=True)
@parameters("cap", default=math.inf, show_default=True)
@parameters("mu", "sigma", "eps")
@click.option("--unordered", is_flag=True, help="Ignore the order of the sizes, as when sorted.")
@_data.size_options
@output_options
def sizes(
    file: Path,
    k: float,
    p: float | None,
    x0: float,
    cap: float,
    mu: float | None,
    sigma: float | None,
    eps: float | None,
    unordered: bool,
    above: float,
    total: int | None,
    column: str | None,
    **output_flags: Any,
) -> int:
    """Sizes at a fixed p, in the order drawn, or a histogram of them; inf for an endless cascade.

    With --mu, --sigma and --eps in place of --p: the histogram of a driven run with replicas.
    """
    from .. import testing
    from ..diagnose import diagnose_histogram, diagnose_sizes
    from ..readers import Bins

    drive = {"mu": mu, "sigma": sigma, "eps": eps}
    if sum(x is not None for x in drive.values()) != (3 if p is None else 0):
        raise click.UsageError("give --p; or for a driven run, --mu, --sigma and --eps")
    outputs = _prepared(file, output_flags)
    saved = _data.read_sizes(file, column, total, above)
    flags = {
        "k": k,
        "p": p,
        "x0": x0,
        "cap": cap,
        **drive,
        "unordered": unordered,
        "above": above,
        "total": total,
        "column": column,
    }
    law = {"k": k, "p": p or 0.0, "x0": x0, "cap": cap}
    if p is None:
        result = _check_driven(file, saved if isinstance(saved, Bins) else None, k, drive)
    elif not isinstance(saved, Bins):
        result = testing.check_sizes(saved.columns[0], **law, above=above, ordered=not unordered)
    elif saved.export:
        raise click.UsageError(
            f"{file} is from a driven run, which has no one p: give --mu, --sigma and --eps"
        )
    else:
        result = testing.check_histogram(
            saved.low, saved.high, saved.counts.sum(axis=0), **law, total=saved.total
        )
    report = _report("sizes", file, flags, [result], saved.notes)
    outputs.accept_known(report)
    if p is not None and isinstance(saved, Bins):
        diagnose_histogram(report, saved, law)
    elif not isinstance(saved, Bins):
        diagnose_sizes(report, saved.columns[0], law, above, not unordered)
    return outputs.deliver(report)


def _check_driven(file: Path, bins: "Bins | None", k: float, drive: dict[str, Any]) -> CheckResult:
    from .. import stats, testing
    from ..oracle import FiniteSystem

    if bins is None:
        raise click.UsageError(
            "sizes from a driven run are correlated, and can be judged only beside their p: "
            "use `cascade check path`"
        )
    if bins.export:
        seen, error, replicas = bins.export
        # An export of version 1 does not say, so the fewest that anyone would use are assumed.
        replicas = 0 * seen + 8 if replicas is None else replicas
    elif len(bins.counts) >= 4:
        shares = bins.counts / bins.counts.sum(axis=1, keepdims=True)
        seen, error = shares.mean(axis=0), shares.std(axis=0, ddof=1) / math.sqrt(len(shares))
        replicas = (bins.counts > 0).sum(axis=0)
    else:
        raise click.UsageError(
            f"{_CORRELATED}, and {file} has fewer than 4. Save each replica's counts, under a "
            "column named replica or in columns count_1, count_2, …; or save a path"
        )
    system, counts = FiniteSystem(k, **drive), bins.counts.sum(axis=0)
    title = "The histogram of sizes is that of the finite system's steady state."
    return testing.judge_once(
        CheckResult("sizes.match_the_finite_system", title, "(22)"),
        lambda: stats.driven_evidence(
            system, bins.low, bins.high, seen, error, counts, replicas, bool(bins.export)
        ),
        {"k": k, **drive},
    )


@check.command()
@_data.FILE
@parameters("k", "mu", "sigma", "eps", required=True)
@_data.path_options
@output_options
def path(
    file: Path,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    stride: int,
    p_after: bool,
    column: tuple[str, ...],
    **output_flags: Any,
) -> int:
    """One driven path: p just before each cascade, and that cascade's capped size z."""
    from .. import testing
    from ..diagnose import diagnose_path

    outputs = _prepared(file, output_flags)
    saved, step = _data.read_path(file, column)
    (p, z), system = saved.columns, {"k": k, "mu": mu, "sigma": sigma, "eps": eps}
    result = testing.check_path(p, z, **system, positions=saved.rows * stride, p_after=p_after)
    chosen = _data.chosen_columns(column)
    flags = system | {
        "stride": stride > 1 and stride,
        "p-after": p_after,
        "column": ",".join(chosen) or None,
    }
    report = _report("path", file, flags, [result], saved.notes)
    outputs.accept_known(report)
    diagnose_path(report, p, z, system, saved.rows * stride, p_after, step, chosen)
    return outputs.deliver(report)
