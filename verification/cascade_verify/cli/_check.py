"""cascade check"""

import contextlib
import math
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from ..catalogue import GRADES, Grade
from ..results import CheckResult, Report
from ._outputs import Outputs, output_options
from ._shared import INPUT, parameters

_FILE = click.argument("file", type=INPUT)
_COLUMN = click.option("--column", help="The column to read, by name or by number from 1.")


@click.group()
def check() -> None:
    """Judge results that were saved to a file (.npy, JSON, CSV, TSV or plain columns)."""


@contextlib.contextmanager
def _reading(file: Path, output_flags: dict[str, Any]) -> Iterator[Outputs]:
    from ..readers import FileError

    outputs = Outputs(**output_flags)
    outputs.prepare(file)
    try:
        yield outputs
    except FileError as error:
        raise click.ClickException(f"{file}: {error}") from None


def _report(
    kind: str, file: Path, flags: Mapping[str, Any], checks: list[CheckResult], notes: list[str]
) -> Report:
    given = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    for result in checks:
        result.reproduce = shlex.join(["cascade", "check", kind, *given, "--", str(file)])
    return Report(str(file), flags.get("grade", "standard"), checks, None, notes=notes)


@check.command()
@_FILE
@click.option("--grade", type=click.Choice(GRADES), default="standard", show_default=True)
@_COLUMN
@output_options
def values(file: Path, grade: Grade, column: str | None, **output_flags: Any) -> int:
    """Results computed from the vectors: a column of case ids and one of values."""
    from .. import readers, testing, vectors

    ids = [case.id for case in vectors.load_cases()]
    with _reading(file, output_flags) as outputs:
        results, notes = readers.read_values(file, ids, [column] if column else [])
    flags = {"grade": grade, "column": column}
    return outputs.deliver(
        _report("values", file, flags, testing.check_values(results, grade), notes)
    )


@check.command()
@_FILE
@parameters("k", "p", required=True)
@parameters("x0", default=1.0, show_default=True)
@parameters("cap", default=math.inf, show_default=True)
@_COLUMN
@output_options
def sizes(
    file: Path, k: float, p: float, x0: float, cap: float, column: str | None, **output_flags: Any
) -> int:
    """Independent sizes at a fixed p, in the order drawn; inf for an endless cascade."""
    from .. import readers, testing

    with _reading(file, output_flags) as outputs:
        saved = readers.read_sizes(file, [column] if column else [])
    result = testing.check_sizes(saved.columns[0], k, p, x0, cap)
    flags = {"k": k, "p": p, "x0": x0, "cap": cap, "column": column}
    return outputs.deliver(_report("sizes", file, flags, [result], saved.notes))


@check.command()
@_FILE
@parameters("k", "mu", "sigma", "eps", required=True)
@click.option("--column", multiple=True, help="The columns of p and of z, as in --column 2,3.")
@output_options
def path(
    file: Path,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    column: tuple[str, ...],
    **output_flags: Any,
) -> int:
    """One driven path: p just before each cascade, and that cascade's capped size z."""
    from .. import readers, testing

    chosen = [name for names in column for name in names.split(",")]
    with _reading(file, output_flags) as outputs:
        saved = readers.read_path(file, chosen)
    p, z = saved.columns
    result = testing.check_path(p, z, k, mu, sigma, eps, positions=saved.rows)
    flags = {"k": k, "mu": mu, "sigma": sigma, "eps": eps, "column": ",".join(chosen) or None}
    return outputs.deliver(_report("path", file, flags, [result], saved.notes))
