"""cascade fit"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .._support.files import write_atomically
from . import _data
from ._shared import OUTPUT, Command, parameters, require_distinct

if TYPE_CHECKING:
    from ..data.fitting import Fit


@click.group()
def fit() -> None:
    """Estimate parameters from a file. One given as a flag is held fixed.

    Exit status: 0, or 1 if the model does not fit at any values.
    """


def _outputs(command: Command) -> Command:
    command = click.option("--json", type=OUTPUT, help="Write the estimates as JSON.")(command)
    return click.option("--report", "html", type=OUTPUT, help="Draw the fit on an HTML page.")(
        command
    )


@fit.command()
@_data.FILE
@parameters("k", "p", "eps", "mu", "sigma")
@parameters("x0", default=1.0, show_default=True)
@parameters("cap", default=math.inf, show_default=True)
@_data.size_options
@_outputs
def sizes(
    file: Path,
    k: float | None,
    p: float | None,
    eps: float | None,
    mu: float | None,
    sigma: float | None,
    x0: float,
    cap: float,
    above: float,
    total: int | None,
    column: str | None,
    json: Path | None,
    html: Path | None,
) -> int:
    """k and p, from independent sizes or a histogram of them.

    With --eps: k, mu and sigma, from the sizes of a driven run or their histogram.
    """
    from ..data.fitting import fit_counts, fit_histogram, fit_sizes
    from ..data.readers import Bins

    require_distinct(file, json, html)
    if (p is not None) if eps is not None else (mu, sigma) != (None, None):
        raise click.UsageError("--mu and --sigma need --eps, and a driven run has no one --p")
    saved = _data.read_sizes(
        file, column, total, above, may_be_endless=eps is None and cap == math.inf
    )
    if eps is not None:
        _data.require_unit_cascades(x0, cap)
        if not (counted := _data.as_run(saved, above=above)):
            raise click.ClickException(
                f"{file} is weighted, or is an export of version 1. Only counts can be fitted; "
                "`cascade check sizes` judges it by its own errors."
            )
        found = fit_counts(counted[0], eps, {"k": k, "mu": mu, "sigma": sigma})
        found.notes[:0] = counted[1]
    elif not isinstance(saved, Bins):
        found = fit_sizes(saved.columns[0], k, p, x0, cap, above)
    elif saved.export:
        raise click.ClickException(f"{file} is from a driven run, which has no one p: give --eps")
    else:
        counts = saved.counts.sum(axis=0)
        found = fit_histogram(saved.low, saved.high, counts, k, p, x0, cap, total=saved.total)
    return _deliver(found, file, saved.notes, json, html)


@fit.command()
@_data.FILE
@parameters("eps", required=True)
@parameters("k", "mu", "sigma")
@_data.path_options
@_outputs
def path(
    file: Path,
    eps: float,
    k: float | None,
    mu: float | None,
    sigma: float | None,
    stride: int,
    p_after: bool,
    column: tuple[str, ...],
    json: Path | None,
    html: Path | None,
) -> int:
    """k, mu and sigma, from one driven path."""
    from ..data.fitting import fit_path

    require_distinct(file, json, html)
    saved, step = _data.read_path(file, column)
    p, z = saved.columns
    found = fit_path(p, z, eps, k, mu, sigma, positions=saved.rows * stride, p_after=p_after)
    if step and stride == 1:
        found.notes.append(
            f"A column rises by {step} a row. If it numbers the cascades, add --stride {step}."
        )
    return _deliver(found, file, saved.notes, json, html)


def _deliver(
    found: "Fit", file: Path, notes: list[str], json: Path | None, html: Path | None
) -> int:
    from rich.console import Console

    from ..report import fits
    from ..report.terminal import new_table
    from ..results.text import printable

    found.notes[:0] = notes
    click.echo(printable(f"{file}: {fits.summary(found)}\n"))
    if found.estimates:
        table = new_table(*fits.HEADINGS)
        for row in fits.rows(found):
            table.add_row(*row)
        Console(highlight=False).print(table, "")
    click.echo(printable("\n".join(fits.remarks(found))))
    if json:
        write_atomically(json, found.to_json())
    if html:
        from ..report.html import fit_as_html

        write_atomically(html, fit_as_html(found, str(file)))
    return int(found.is_rejected)
