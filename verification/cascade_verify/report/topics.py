"""One row for each topic: its checks, their worst error and the verdict."""

import itertools
from typing import NamedTuple

from ..results import CheckResult, Report, Status

_WORST_FIRST: tuple[Status, ...] = ("failed", "error", "known", "passed", "unsupported")


class Row(NamedTuple):
    topic: str
    checks: str
    error: str
    tolerance: str
    status: Status


def summarise(name: str, checks: list[CheckResult]) -> Row:
    ran = [check for check in checks if check.status != "unsupported"]
    passed = sum(check.status == "passed" for check in checks)
    status = min((check.status for check in checks), key=_WORST_FIRST.index)
    # A failed statistical check must not hide behind a neighbour's small error.
    telling = [check for check in ran if check.status == status]
    measured = [check for check in telling if check.error or check.tolerance]
    sampled = [check for check in telling if check.stages]
    error = tolerance = ""
    if measured:
        worst = max(measured, key=lambda check: check.severity)
        error, tolerance = f"{worst.error:.1e}", f"{worst.tolerance:.1e}"
    elif sampled:
        worst = min(sampled, key=lambda check: check.stages[-1])
        error, tolerance = f"p = {worst.stages[-1]:.2g}", f"p > {worst.least_p_value:.2g}"
    return Row(name, f"{passed}/{len(checks)}", error, tolerance, status)


def topic_rows(report: Report) -> list[Row]:
    by_topic = itertools.groupby(report.checks, key=lambda check: check.topic)
    return [summarise(topic.replace("_", " "), list(checks)) for topic, checks in by_topic]
