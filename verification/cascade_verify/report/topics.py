"""One row for each topic: its checks, how near they came to failing, and the verdict."""

import itertools
from typing import NamedTuple

from ..results import CheckResult, Report, Status

_WORST_FIRST: tuple[Status, ...] = (
    "failed", "error", "known", "passed", "cut short", "declined", "unsupported",
)  # fmt: skip

HEADINGS = ("passed", "worst error", "allowed", "least p-value", "verdict")
LEGEND = (
    "Errors are relative, for the value that came nearest to what is allowed. "
    "A small p-value is tested again on a fresh sample; a file fails below 1e-6."
)


class Row(NamedTuple):
    topic: str
    checks: str
    error: str
    tolerance: str
    p_value: str
    status: Status


def summarise(name: str, checks: list[CheckResult]) -> Row:
    supported = [check for check in checks if check.status != "unsupported"] or checks
    passed = sum(check.status == "passed" for check in checks)
    status = min((check.status for check in checks), key=_WORST_FIRST.index)
    error = tolerance = p_value = ""
    if measured := [check for check in supported if check.error or check.tolerance]:
        worst = max(measured, key=lambda check: check.severity)
        error, tolerance = f"{worst.error:.1e}", f"{worst.tolerance:.1e}"
    if sampled := [check.stages[-1] for check in supported if check.stages]:
        p_value = f"{min(sampled):.2g}" if min(sampled) > 1e-99 else "< 1e-99"
    return Row(name, f"{passed}/{len(supported)}", error, tolerance, p_value, status)


def topic_rows(report: Report) -> list[Row]:
    """Topics that are wholly unsupported are left to one line of the coverage."""
    by_topic = itertools.groupby(report.checks, key=lambda check: check.topic)
    rows = [summarise(topic.replace("_", " "), list(checks)) for topic, checks in by_topic]
    return [row for row in rows if row.status != "unsupported"]
