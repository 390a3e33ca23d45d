"""cascade bench"""

import math
from pathlib import Path

import click
from click.core import ParameterSource
from rich.console import Console

from ._shared import FOLDER, OUTPUT, progress, require_distinct

_FOR_HISTORY = {"history", "plot", "storage"}
# Each of these options means nothing without one of the others.
_NEEDS = {
    "factor": ("against",),
    "plot": ("history",),
    "storage": ("save", "history"),
    "machine": ("save", "json_file"),
}


@click.command(short_help="Time an implementation, or find a slowdown in it.")
@click.option("--impl", metavar="MODULE", help="A module name or .py file. [default: cascade_core]")
@click.option("--exec", "command", metavar="COMMAND", help="A program that speaks the protocol.")
@click.option("--build", metavar="COMMAND", help="A shell command that compiles the port.")
@click.option("-k", "expression", metavar="NAMES", help='Only these functions, as in "pdf or cdf".')
@click.option("--against", metavar="REF", help="Compare the working tree with this git commit.")
@click.option(
    "--factor",
    type=float,
    metavar="RATIO",
    help="With --against, a function this many times as slow is a regression. [default: 1.15]",
)
@click.option("--json", "json_file", type=OUTPUT, help="Write pytest-benchmark's JSON.")
@click.option("--save", is_flag=True, help="Add this run to the history.")
@click.option("--history", is_flag=True, help="Show the saved runs, and time nothing.")
@click.option("--plot", type=OUTPUT, help="With --history, draw it in a .png, .svg or .pdf file.")
@click.option(
    "--storage",
    type=FOLDER,
    default=".benchmarks",
    show_default=True,
    help="The folder of the history.",
)
@click.option("--machine", metavar="NAME", help="Record this in place of the host's name.")
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    default=120.0,
    show_default=True,
    help="The time that the port has for each answer, compilation included.",
)
def bench(
    impl: str | None,
    command: str | None,
    build: str | None,
    expression: str | None,
    against: str | None,
    factor: float | None,
    json_file: Path | None,
    save: bool,
    history: bool,
    plot: Path | None,
    storage: Path,
    machine: str | None,
    timeout: float,
) -> int:
    """Time your implementation beside cascade_core, or against an earlier commit of itself.

    The exit status is 1 for a regression or a wrong answer, and 2 if the input was bad or there was
    nothing to compare.

    \b
    Examples:
      cascade bench --impl port.py
      cascade bench --exec ./port --build "cc -O2 -o port port.c -lm" --against main
    """
    _require_consistent(click.get_current_context())
    if history:
        return _show_history(storage, plot)
    if factor is not None and not 1 < factor < math.inf:
        raise click.UsageError("--factor must be a finite number above 1")
    if not 0.01 <= timeout <= 1e5:
        raise click.UsageError("--timeout must be a number from 0.01 to 100000")
    require_distinct(Path(impl) if impl else None, json_file)

    from ..ports.adapters import ImplementationError
    from ..ports.options import CORE
    from ..ports.timing import measure, paired, saved
    from ..ports.timing.versions import Subject
    from ..report.timings import show_measurement
    from ..results.text import printable

    name = next(each for each in (command, impl, CORE) if each is not None)
    timeout = max(timeout, measure.CORE_TIMEOUT) if name == CORE else timeout
    subject = Subject(name, command is not None, build, timeout)
    try:
        with progress("timing") as advance:
            if against is None:
                result = measure.beside_the_core(subject, expression, advance)
            else:
                factor = factor or paired.DEFAULT_FACTOR
                result = measure.against_commit(subject, expression, against, factor, advance)
    except ImplementationError as error:
        raise click.ClickException(printable(str(error))) from None
    try:
        show_measurement(result, Console(highlight=False))
    finally:
        # Even if the terminal has gone, as behind `| head`.
        record = saved.as_record(result, machine) if json_file or save else {}
        if json_file:
            saved.write(json_file, record)
        if save and result.timings:
            click.echo(f"Saved as {saved.save(storage, record)}", err=True)
    return result.exit_status


def _require_consistent(context: click.Context) -> None:
    flags = {each.name: each.opts[0] for each in context.command.params}
    given = {
        name
        for name in context.params
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT
    }
    if {"impl", "command"} <= given:
        raise click.UsageError("give --impl or --exec, not both")
    if "history" in given and (others := sorted(given - _FOR_HISTORY)):
        raise click.UsageError(f"--history times nothing, so it takes no {flags[others[0]]}")
    for name, needed in _NEEDS.items():
        if name in given and given.isdisjoint(needed):
            raise click.UsageError(f"{flags[name]} needs {' or '.join(flags[x] for x in needed)}")


def _show_history(storage: Path, plot: Path | None) -> int:
    from .._support.files import write_atomically
    from ..ports.timing.saved import read_history
    from ..report.timings import show_history

    if plot and plot.suffix not in (".png", ".svg", ".pdf"):
        raise click.UsageError("--plot needs a name that ends in .png, .svg or .pdf")
    history = read_history(storage)
    show_history(history, Console(highlight=False))
    if not history.series:
        raise click.ClickException(f"{storage} has no saved run; `cascade bench --save` adds one")
    if plot:
        from ..report.style import render
        from ..report.timing_plots import history_figure

        write_atomically(plot, render(history_figure(history), plot.suffix[1:], dpi=90))
        click.echo(f"Drawn in {plot}")
    return 2 if history.unreadable else 0
