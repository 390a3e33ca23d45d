"""cascade verify"""

import math
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..model.catalogue import GRADES, QUANTITIES, Grade
from ._outputs import Outputs, output_options
from ._shared import COUNT, progress

if TYPE_CHECKING:
    from ..ports.options import Options

_FEW = 4


@click.command()
@click.option("--impl", metavar="MODULE", help="A module name or .py file. [default: cascade_core]")
@click.option("--exec", "command", metavar="COMMAND", help="A program that speaks the protocol.")
@click.option(
    "--budget", type=click.FloatRange(1, 1e6), metavar="SECONDS",
    help="End in about this time, with the sharpest verdict that it buys. [default: up to 240]",
)  # fmt: skip
@click.option(
    "--at", multiple=True, metavar="PARAMETERS",
    help="Check a sampler only here, as in k=30,p=0.02 or k=1,mu=10,sigma=1,eps=1e-4; repeatable.",
)  # fmt: skip
@click.option("--grade", type=click.Choice(GRADES), help="[default: strict only for cascade_core]")
@click.option("--seed", type=COUNT, default=0, show_default=True, help="Any seed should pass.")
@click.option("--deep", is_flag=True, help="25 times the samples, to find biases 5 times smaller.")
@click.option(
    "--only", multiple=True, metavar="CHECK", help="Only this topic or check; repeatable."
)
@click.option(
    "--require", multiple=True, metavar="NAME",
    help="Fail unless this function is there and is checked; repeatable, or `all`.",
)  # fmt: skip
@click.option("--workers", type=click.IntRange(0, 64), help="Processes; 0 runs without xdist.")
@click.option(
    "--timeout", type=click.FloatRange(0.01, 1e5), default=30.0, show_default=True,
    help="Seconds that an implementation has for each answer.",
)  # fmt: skip
@output_options
def verify(
    impl: str | None,
    command: str | None,
    budget: float | None,
    at: tuple[str, ...],
    grade: Grade | None,
    seed: int,
    deep: bool,
    only: tuple[str, ...],
    require: tuple[str, ...],
    workers: int | None,
    timeout: float,
    **output_flags: Any,
) -> int:
    """Run the suite on cascade_core, or on your own implementation."""
    began = time.time()
    from ..ports.adapters import ImplementationError
    from ..ports.options import CORE, Options
    from ..results.text import printable
    from ..suite.requirements import add_requirements, read_requirements
    from ..suite.runner import Interrupted, run_suite

    if impl is not None and command is not None:
        raise click.UsageError("give --impl or --exec, not both")
    if math.isnan(timeout + (budget or 0)):
        raise click.UsageError("--budget and --timeout must be numbers of seconds")
    points = tuple(dict.fromkeys(at))
    options = Options(
        CORE if impl is None else impl, command, grade, seed, deep, timeout, budget, points
    )
    required = read_requirements(require, is_python=command is None)
    outputs = Outputs(**output_flags)
    outputs.prepare(Path(impl) if impl else None)
    try:
        notes, is_quick = _meet(options, required)
        # Workers would take longer to start than a few closed forms take to check.
        workers = 0 if workers is None and is_quick else workers
        with progress("verifying") as advance:
            report = run_suite(options, only, workers, advance, began=began)
    except ImplementationError as error:
        raise click.ClickException(printable(str(error))) from None
    except Interrupted as interruption:
        report = interruption.report
    report.notes += notes
    if not report.interrupted:
        add_requirements(report, required)
        outputs.accept_known(report)
        try:
            if report.count("failed"):
                from ..diagnose import diagnose

                diagnose(report, options, began)
        except KeyboardInterrupt:
            report.interrupted = True
    if report.interrupted:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return outputs.deliver(report)


def _meet(options: "Options", required: list[str]) -> tuple[list[str], bool]:
    """Stop at once if there is nothing to check.

    Otherwise give the remarks on what the port offers, and whether it will be quick to check.
    """
    from ..ports.points import read_points, why_nothing_at
    from ..results.text import printable

    read_points(options.at)
    if options.is_core:
        return [], False
    implementation = options.open()
    implementation.close()
    offer = implementation.offer
    problem = why_nothing_at(options.at, offer.functions, options.subject)
    problem = problem or offer.why_nothing_to_check(options.subject)
    if problem and not required:
        raise click.ClickException(printable(problem))
    offered = [QUANTITIES.get(name) for name in implementation.functions]
    is_quick = len(offered) <= _FEW and all(x and x.kind == "closed form" for x in offered)
    return offer.notes, is_quick
