"""One row for each topic: its checks, how near they came to failing, and the verdict."""

import itertools
from typing import NamedTuple

from ..results import CheckResult, Report, Status

_WORST_FIRST: tuple[Status, ...] = (
    "failed",
    "error",
    "incomplete",
    "known",
    "passed",
    "cut short",
    "declined",
    "unsupported",
)

HEADINGS = ("passed", "worst error", "allowed", "least p-value", "verdict")

_WORST_ERROR = (
    "Errors are relative, and the worst is the one with the largest ratio to its tolerance. An "
    "ill-conditioned case has a wide tolerance."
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
    sampled = [check.stages[-1] for check in supported if check.stages]
    # A value that the model cannot produce ends a check before it has a p-value.
    sampled += [0.0 for check in supported if check.misfit and not check.stages]
    if sampled:
        p_value = f"{min(sampled):.2g}" if min(sampled) > 1e-99 else "< 1e-99"
    return Row(name, f"{passed}/{len(supported)}", error, tolerance, p_value, status)


def without_empty_columns(rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    """Give the headings, and the cells of each row, for the columns that hold something."""
    headings = ("topic", *HEADINGS)
    used = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    return [headings[index] for index in used], [[row[index] for index in used] for row in rows]


def legend_for(rows: list[Row], is_of_a_file: bool) -> str:
    """Explain those columns that hold something."""
    sentences = []
    if any(row.error for row in rows):
        sentences.append(_WORST_ERROR)
    if any(row.p_value for row in rows) and is_of_a_file:
        sentences.append("A file fails if its p-value is below 1e-6.")
    elif any(row.p_value for row in rows):
        sentences.append("A small p-value fails only if a fresh, larger sample confirms it.")
    return " ".join(sentences)


def topic_rows(report: Report) -> list[Row]:
    """Make a row for each topic, except those that are wholly unsupported."""
    by_topic = itertools.groupby(report.checks, key=lambda check: check.topic)
    rows = [summarise(topic.replace("_", " "), list(checks)) for topic, checks in by_topic]
    return [row for row in rows if row.status != "unsupported"]
