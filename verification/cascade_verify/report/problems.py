"""The failures of a report, folded beneath the diagnoses that explain them."""

from typing import NamedTuple

from ..ports.scope import HEADINGS, Scope, fails_ordinarily, scope_of
from ..results import CheckResult, Diagnosis, Report

# Wrong values are usually the cause of the rest, and a search finds where a fault is plainest.
_TELLING = ("values", "search", "sampling", "paths", "calling")


class Group(NamedTuple):
    diagnosis: Diagnosis | None
    checks: list[CheckResult]
    # The first group of each scope has a heading, unless every failure is an ordinary one.
    heading: str = ""


def _most_telling_first(check: CheckResult) -> tuple[bool, bool, bool, int]:
    is_only_extreme = not (check.failed_cases or fails_ordinarily(check))
    # A path is made of cascades, so any failure of the sizes is simpler than one of the path.
    is_of_a_path = "sample_driven" in check.functions
    rank = _TELLING.index(check.topic) if check.topic in _TELLING else len(_TELLING)
    return check.status != "failed", is_only_extreme, is_of_a_path, rank


def grouped_problems(report: Report) -> list[Group]:
    """Make a group for each diagnosis, by scope, and a last one for whatever is unexplained."""
    left = sorted(
        (x for x in report.checks if x.status in ("failed", "error")), key=_most_telling_first
    )
    scoped = [(scope_of(diagnosis, report), diagnosis) for diagnosis in report.diagnoses]
    has_headings = any(scope is not Scope.ORDINARY for scope, _ in scoped)
    unused_headings = dict(HEADINGS) if has_headings else {}
    groups = []
    for scope, diagnosis in sorted(scoped, key=lambda pair: pair[0]):
        if own := [check for check in left if check.id in diagnosis.explains]:
            groups.append(Group(diagnosis, own, unused_headings.pop(scope, "")))
            left = [check for check in left if check.id not in diagnosis.explains]
    if left:
        groups.append(Group(None, left, "Other problems" if has_headings else ""))
    return groups


def without_repeats(checks: list[CheckResult]) -> list[CheckResult]:
    """Keep only the first of the checks that could not run for one and the same reason."""
    reasons = {x.message if x.status == "error" else x.id: x for x in reversed(checks)}
    return [check for check in checks if check in reasons.values()]


def unexplained(group: Group) -> str:
    if any(check.status == "failed" for check in group.checks):
        return "These checks failed. The run ended before they could be described."
    return "These checks could not run."
