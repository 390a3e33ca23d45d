"""A check's result in words."""

import re

from ..results import CheckResult, Report

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Text from an implementation, without characters that a terminal would obey or XML refuse."""
    return _CONTROL.sub("\ufffd", text)


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def biases(check: CheckResult) -> str:
    return ", ".join(f"{percent(bias)} in {name}" for name, bias in check.detectable_bias.items())


def tally(report: Report) -> str:
    counts = {
        "passed": report.count("passed"),
        "failed": report.count("failed"),
        "known failures": report.count("known"),
        "could not run": report.count("error"),
        "declined": report.count("declined"),
        "cut short": report.count("cut short"),
        "unsupported": report.count("unsupported"),
    }
    return ", ".join(f"{count} {name}" for name, count in counts.items() if count)


def heading(check: CheckResult) -> str:
    """The user's own function first."""
    ours = check.id + (f", equation {check.equation}" if check.equation else "")
    return f"{', '.join(check.functions)} ({ours})" if check.functions else ours


def verdict_line(report: Report) -> str:
    precision = " in single precision" * bool(report.coverage.single_precision)
    return (
        f"{report.verdict}: {tally(report) or 'no check finished'}"
        + f" (judged{precision})" * bool(precision)
    )


def describe(check: CheckResult, failures_shown: int = 2) -> str:
    """What went wrong, and a line to paste that shows it again."""
    lines = [heading(check), check.title, check.region and f"It is {check.region}."]
    for failure in check.failures[:failures_shown]:
        lines += [
            f"- {failure.what}" + (f" (case {failure.case})" if failure.case else ""),
            failure.inputs and f"  inputs    {failure.inputs}",
            f"  expected  {failure.expected}",
            f"  got       {failure.got}",
        ]
    if check.failure_count > failures_shown:
        lines.append(f"{check.failure_count} of {check.compared} comparisons failed.")
    lines += [*check.message.splitlines(), check.reproduce and f"reproduce: {check.reproduce}"]
    return printable("\n  ".join(filter(None, lines)))
