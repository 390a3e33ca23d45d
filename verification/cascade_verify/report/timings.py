"""Timings for a person at a terminal: beside the core, against a commit, and from run to run."""

from collections.abc import Collection, Mapping
from statistics import median

from rich.console import Console
from rich.text import Text

from ..ports.timing.measure import Timing, Timings
from ..ports.timing.paired import Comparison
from ..ports.timing.saved import History, SavedTimings, benchmark_names
from ..results.text import printable
from ..results.wording import listed, plural
from .terminal import new_table

_UNITS = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
_RUNS_SHOWN = 6
_PROTOCOL_NOTE = (
    "A time marked ≤ includes the program's own reading of the request and writing of the reply,\n"
    "which can hide a change in a quick function. To leave them out, add to each reply\n"
    '"seconds": the time of the computation alone, from a clock that counts microseconds or less.'
)


def duration(seconds: float) -> str:
    rounded = float(f"{seconds:.3g}")
    unit, size = next((each for each in _UNITS if rounded >= each[1]), _UNITS[-1])
    return f"{rounded / size:.4g} {unit}"


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.2g}'):,g}×"


def _say(console: Console, text: str, style: str = "") -> None:
    console.print(Text(printable(text), style), soft_wrap=True)


def show_measurement(result: Timings, console: Console) -> None:
    console.width = max(console.width, 90)
    name = result.subject.name
    _say(console, f"{name}, against {result.reference}" if result.comparison else name, "bold")
    built = f"The build took {duration(result.build_seconds)}. " if result.build_seconds else ""
    what = "until it answered hello" if result.subject.is_program else "Python and the import"
    _say(console, f"{built}Start-up ({what}) took {duration(result.start_seconds)}.\n")
    if result.comparison:
        bounded = {x for x, timing in result.timings.items() if not timing.excludes_protocol}
        show_changes(result.comparison, console, bounded)
    elif result.timings:
        _show_beside_core(result, console)
    if not all(timing.excludes_protocol for timing in result.timings.values()):
        _say(console, _PROTOCOL_NOTE)
    _show_reasons("Not timed, as it declined", result.declined, console)
    _show_reasons("Not timed, as it failed", result.failed, console, "red")
    for note in result.notes:
        _say(console, note, "dim")
    _say(console, f"\n{_verdict(result)}", "bold red" if result.exit_status else "bold green")


def _show_beside_core(result: Timings, console: Console) -> None:
    beside = ["cascade_core", "port / core"] if result.core else []
    table = new_table("function", "a value", *beside, "first call", "values a call")
    for function, timing in result.timings.items():
        bound, best = "" if timing.excludes_protocol else "≤ ", min(timing.seconds)
        cells = [bound + duration(best)]
        if core := result.core.get(function):
            cells += [duration(min(core.seconds)), bound + _times(best / min(core.seconds))]
        table.add_row(function, *cells, duration(timing.first_call_seconds), _length(timing))
    console.print(table)
    _say(
        console,
        "\nEach time is for one value or cascade, in the fastest round. The first call includes\n"
        "any compilation, and is in no other column.",
    )


def _length(timing: Timing) -> str:
    return "1 (no arrays)" if timing.convention == "scalars" else f"{timing.items:,}"


def show_changes(comparison: Comparison, console: Console, bounded: Collection[str] = ()) -> None:
    """Make the table of a comparison. The times of the `bounded` benchmarks are upper bounds."""
    table = new_table("benchmark", "before", "now", "now / before", "")
    for name, change in comparison.changes.items():
        bound = "≤ " if name in bounded else ""
        times = [bound + duration(median(side)) for side in (change.before, change.after)]
        remark = Text("REGRESSION", "bold red") if name in comparison.regressions else Text()
        if change.ratio < 1 / comparison.factor:
            remark = Text("faster", "green")
        table.add_row(Text(name), *times, f"{change.ratio:.2f}×", remark)
    if comparison.changes:
        console.print(table)
        _say(
            console, "\nEach time is for one value or cascade. The ratio is the median over pairs."
        )
    _show_reasons("Not compared", comparison.left_out, console)


def _show_reasons(
    heading: str, reasons: Mapping[str, str], console: Console, style: str = ""
) -> None:
    for name, reason in reasons.items():
        _say(console, f"{heading}: {name}: {reason}", style)


def comparison_verdict(comparison: Comparison, reference: str) -> str:
    slow = f"more than {comparison.factor:g} times as long as at {reference}"
    rest = f" {len(comparison.left_out)} could not be compared." if comparison.left_out else ""
    if names := comparison.regressions:
        return f"REGRESSION: {listed(names)} took {slow}.{rest}"
    if not comparison.changes:
        return f"INCOMPLETE: nothing could be compared with {reference}."
    count = plural(len(comparison.changes), "benchmark")
    return f"PASSED: {count} compared, and none took {slow}.{rest}"


def _verdict(result: Timings) -> str:
    lines = []
    if result.comparison and (result.comparison.regressions or not result.failed):
        lines.append(comparison_verdict(result.comparison, result.reference))
    if result.failed:
        lines.append(
            f"FAILED: {listed(list(result.failed))} gave no sane answer. "
            "`cascade verify` describes such a fault in detail."
        )
    if lines:
        return "\n".join(lines)
    if not result.timings:
        return "INCOMPLETE: nothing could be timed."
    return (
        f"Timed {plural(len(result.timings), 'function')}, after a rough check of the answers. "
        "`cascade verify` is the real check."
    )


def show_history(history: History, console: Console) -> None:
    console.width = max(console.width, 130)
    for (subject, machine), runs in history.series.items():
        shown = runs[-_RUNS_SHOWN:]
        count = plural(len(runs), "run") + (f", the last {len(shown)}" if shown != runs else "")
        _say(console, f"{subject}, on {machine} ({count})", "bold")
        _show_runs(shown, console)
    if history.foreign:
        count = plural(len(history.foreign), "run")
        _say(console, f"Left out: {count} of other benchmarks, such as {history.foreign[0]}.")
    for problem in history.unreadable:
        _say(console, problem, "red")


def _show_runs(runs: list[SavedTimings], console: Console) -> None:
    table = new_table("time for a value")
    for run in runs:
        heading = f"{run.date:%Y-%m-%d}\n{run.date:%H:%M} UTC\n{printable(run.version)}"
        table.add_column(Text(heading), justify="right")
    for name in benchmark_names(runs):
        cells = [duration(run.seconds[name]) if name in run.seconds else "" for run in runs]
        table.add_row(Text(printable(name)), *cells)
    console.print(table)
    console.print()
