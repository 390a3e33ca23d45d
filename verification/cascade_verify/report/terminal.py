"""A report for a person at a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..results import Report
from ..vectors import REGIMES
from .digits import advice, digits_table
from .text import biases, describe, printable, tally
from .topics import summarise, topic_rows

_STYLES = {
    "passed": "green", "failed": "bold red", "error": "bold red", "known": "yellow",
    "unsupported": "dim",
}  # fmt: skip
_CHECKS_DESCRIBED = 8


def new_table(*headings: str) -> Table:
    """Names on the left and figures on the right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for i, heading in enumerate(headings):
        table.add_column(heading, justify="right" if i else "left", overflow="fold")
    return table


def show(report: Report, console: Console, verbose: bool = False) -> None:
    def say(text: str = "", style: str = "") -> None:
        # Never wrapped, so that a reproduction can be pasted; never markup, as users wrote some.
        console.print(Text(printable(text), style), soft_wrap=True)

    # A table that is too wide should wrap at the terminal, not lose the ends of its names.
    console.width = max(console.width, 130 if verbose else 84)
    say(f"{report.subject} ({report.conditions})\n", "bold")
    table = new_table("topic", "checks", "worst error", "tolerance", "verdict")
    rows = [summarise(each.id, [each]) for each in report.checks] if verbose else topic_rows(report)
    for *texts, status in rows:
        table.add_row(*map(Text, texts), Text(status, _STYLES[status]))
    console.print(table)
    for check in report.checks if verbose else ():
        if check.detectable_bias:
            say(f"{check.id} would find {biases(check)}")

    digits = digits_table(report)
    if digits and (verbose or report.grade == "standard" or advice(digits)):
        say("\nCorrect digits in the worst case (! marks a failure):")
        table = new_table("function", *(regime.removesuffix(" of support") for regime in REGIMES))
        for function, cells in digits.items():
            found = [cells.get(regime) for regime in REGIMES]
            marked = [
                f"{'! ' if cell.failed else ''}{cell.digits}" if cell else "" for cell in found
            ]
            table.add_row(function, *(Text(text, "red" if "!" in text else "") for text in marked))
        console.print(table)
        for line in advice(digits):
            console.print(Text(f"\n{line}"))

    problems = [check for check in report.checks if check.status in ("failed", "error")]
    # Wrong values first: they are usually the cause of the rest.
    problems.sort(key=lambda check: check.topic != "values")
    shown = problems if verbose else problems[:_CHECKS_DESCRIBED]
    for check in shown:
        say(f"\n{check.status.upper()} {describe(check)}")
    if len(problems) > len(shown):
        say(f"\n{len(problems) - len(shown)} more are listed by --verbose and --report.")
    for note in report.all_notes:
        say(f"\n{note}")
    say(f"\n{report.verdict}: {tally(report)}", "bold red" if report.exit_status else "bold green")
