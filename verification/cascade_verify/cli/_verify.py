"""cascade verify"""

import sys
from pathlib import Path
from typing import Any

import click

from ..catalogue import GRADES, Grade
from ._outputs import Outputs, output_options
from ._shared import COUNT, progress


@click.command()
@click.option("--impl", metavar="MODULE", help="A module name or .py file. [default: cascade_core]")
@click.option("--exec", "command", metavar="COMMAND", help="A program that speaks the protocol.")
@click.option("--grade", type=click.Choice(GRADES), help="[default: strict only for cascade_core]")
@click.option("--seed", type=COUNT, default=0, show_default=True, help="Any seed should pass.")
@click.option("--deep", is_flag=True, help="25 times the samples, to find biases 5 times smaller.")
@click.option(
    "--only", multiple=True, metavar="CHECK", help="Only this topic or check; repeatable."
)
@click.option("--workers", type=click.IntRange(0, 64), help="Processes; 0 runs without xdist.")
@click.option(
    "--timeout", type=click.FloatRange(0.01, 1e5), default=30.0, show_default=True,
    help="Seconds that a program has for each answer.",
)  # fmt: skip
@output_options
def verify(
    impl: str | None,
    command: str | None,
    grade: Grade | None,
    seed: int,
    deep: bool,
    only: tuple[str, ...],
    workers: int | None,
    timeout: float,
    **output_flags: Any,
) -> int:
    """Run the suite on cascade_core, or on your own implementation."""
    from ..adapters import ImplementationError
    from ..report.text import printable
    from ..suite.options import CORE, Options
    from ..suite.runner import run_suite

    if impl is not None and command is not None:
        raise click.UsageError("give --impl or --exec, not both")
    options = Options(CORE if impl is None else impl, command, grade, seed, deep, timeout)
    outputs = Outputs(**output_flags)
    outputs.prepare(Path(impl) if impl else None)
    sys.dont_write_bytecode = True  # no __pycache__ beside the user's file
    try:
        if options.subject != CORE:
            implementation = options.open()
            implementation.close()
            if not implementation.functions:
                raise ImplementationError(f"{options.subject} offers no function of the catalogue")
        with progress("verifying") as advance:
            report = run_suite(options, only, workers, advance)
    except ImplementationError as error:
        raise click.ClickException(printable(str(error))) from None
    return outputs.deliver(report)
