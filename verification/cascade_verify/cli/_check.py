"""cascade check"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from .._support.platform import join_command
from ..model.catalogue import GRADES, Grade
from ..model.parameters import SOLVER_RANGES, System, require_within
from ..results import CheckResult, Report
from . import _data
from ._outputs import Outputs, output_options
from ._shared import parameters

if TYPE_CHECKING:
    from ..data.readers import Bins, Saved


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
    from ..results.coverage import coverage_of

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
    """Results computed from the reference vectors: a column of case ids and one of values."""
    from .. import testing
    from ..data import readers
    from ..diagnose import diagnose_values
    from ..oracle import vectors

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

    With --mu, --sigma and --eps in place of --p: the sizes of a driven run, or their histogram.
    """
    from .. import testing
    from ..data.readers import Bins
    from ..diagnose import diagnose_histogram, diagnose_sizes

    drive = {"mu": mu, "sigma": sigma, "eps": eps}
    if sum(x is not None for x in drive.values()) != (3 if p is None else 0):
        raise click.UsageError("give --p; or for a driven run, --mu, --sigma and --eps")
    outputs = _prepared(file, output_flags)
    may_be_endless = p is not None and k * p > 1 and cap == math.inf
    saved = _data.read_sizes(file, column, total, above, may_be_endless=may_be_endless)
    flags: dict[str, Any] = {"k": k, "p": p, "x0": x0, "cap": cap, **drive}
    flags |= {"unordered": unordered, "above": above, "total": total, "column": column}
    if p is None:
        _data.require_unit_cascades(x0, cap)
        return _deliver_a_run("sizes", file, flags | {"x0": None, "cap": None}, saved, outputs)
    law = {"k": k, "p": p, "x0": x0, "cap": cap}
    if not isinstance(saved, Bins):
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
    if isinstance(saved, Bins):
        diagnose_histogram(report, saved, law)
    else:
        diagnose_sizes(report, saved.columns[0], law, above, not unordered)
    return outputs.deliver(report)


@check.command()
@_data.FILE
@parameters("k", "mu", "sigma", "eps", required=True)
@_data.STRIDE
@_data.TOTAL
@_data.COLUMN
@output_options
def power(
    file: Path, k: float, mu: float, sigma: float, eps: float, stride: int, total: int | None,
    column: str | None, **output_flags: Any,
) -> int:  # fmt: skip
    """The values of p just before the cascades of one driven run, or a histogram of them."""
    outputs, system = _prepared(file, output_flags), System(k, mu, sigma, eps)
    saved = _data.read_sizes(file, column, total, 0.0, of_power=True)
    flags = system._asdict() | {"stride": stride > 1 and stride, "total": total, "column": column}
    return _deliver_a_run("power", file, flags, saved, outputs)


def _deliver_a_run(
    kind: str, file: Path, flags: Mapping[str, Any], saved: "Saved | Bins", outputs: Outputs
) -> int:
    from .. import testing
    from ..diagnose import diagnose_run

    system = System.of(flags)
    require_within(system._asdict(), SOLVER_RANGES)
    k = system.k if kind == "power" else None
    counted = _data.as_run(saved, k, flags.get("above", 0.0), flags.get("stride") or 1)
    if counted:
        result = testing.check_counts(*counted, system)
    elif k:
        raise click.UsageError(
            f"{file} has a weighted histogram of p; only its sizes can be judged"
        )
    else:
        result = _check_weighted(cast("Bins", saved), system)
    report = _report(kind, file, flags, [result], saved.notes)
    outputs.accept_known(report)
    diagnose_run(report, counted[0] if counted else None, system)
    return outputs.deliver(report)


def _check_weighted(bins: "Bins", system: System) -> CheckResult:
    """Weights are no counts, so the chain says nothing of them. The export's own errors must do."""
    from .. import stats, testing
    from ..oracle import FiniteSystem

    assert bins.export
    seen, error, replicas = bins.export
    # An export of version 1 does not say, so the fewest that anyone would use are assumed.
    replicas = 0 * seen + 8 if replicas is None else replicas
    evidence = stats.driven_evidence(
        FiniteSystem(*system), bins.low, bins.high, seen, error, bins.counts[0], replicas, True
    )
    return testing.judge_once(
        testing.finite_system_check(False), lambda: evidence, system._asdict()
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
