"""The failures of a report, folded beneath the diagnoses that explain them."""

from typing import NamedTuple

from ..results import CheckResult, Diagnosis, Report

# Wrong values are usually the cause of the rest, and a search finds where a fault is plainest.
_TELLING = ("values", "search", "sampling", "paths", "calling")


class Group(NamedTuple):
    diagnosis: Diagnosis | None
    checks: list[CheckResult]


def _most_telling_first(check: CheckResult) -> tuple[bool, bool, int]:
    # A path is made of cascades, so any failure of the sizes is simpler than one of the path.
    rank = _TELLING.index(check.topic) if check.topic in _TELLING else len(_TELLING)
    return check.status != "failed", "sample_driven" in check.functions, rank


def grouped_problems(report: Report) -> list[Group]:
    """A group for each diagnosis, and a last one for whatever is unexplained."""
    left = sorted(
        (x for x in report.checks if x.status in ("failed", "error")), key=_most_telling_first
    )
    groups = []
    for diagnosis in report.diagnoses:
        if own := [check for check in left if check.id in diagnosis.explains]:
            groups.append(Group(diagnosis, own))
            left = [check for check in left if check.id not in diagnosis.explains]
    return [*groups, Group(None, left)] if left else groups


def without_repeats(checks: list[CheckResult]) -> list[CheckResult]:
    """Checks that could not run, and for one reason, are told of once."""
    reasons = {x.message if x.status == "error" else x.id: x for x in reversed(checks)}
    return [check for check in checks if check in reasons.values()]


def unexplained(group: Group) -> str:
    if any(check.status == "failed" for check in group.checks):
        return "These checks failed. The run ended before they could be described."
    return "These checks could not run."
