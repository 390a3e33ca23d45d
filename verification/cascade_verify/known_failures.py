"""A list of accepted failures, so that a port's CI stays green and still notices new ones."""

import re
from pathlib import Path

from ._files import write_atomically
from .readers import decode
from .results import Report
from .suite.options import matches

_VERSION_LINE = "# driven-cascades/known-failures, version 1"


def read(path: Path) -> list[str]:
    """One check id, case id or pattern on each line; # starts a comment."""
    text = decode(path.read_bytes())
    if (declared := re.search(r"known-failures, version (\d+)", text)) and declared[1] != "1":
        raise ValueError(f"{path} has format version {declared[1]}, and this release reads 1")
    return [entry for line in text.splitlines() if (entry := line.partition("#")[0].strip())]


def write(path: Path, report: Report) -> None:
    failing = [check for check in report.checks if check.status in ("failed", "known")]
    entries = [entry for check in failing for entry in check.failed_cases or [check.id]]
    write_atomically(path, "\n".join([_VERSION_LINE, *entries]) + "\n")


def apply(entries: list[str], report: Report) -> None:
    """Mark as known each failed check that is listed, or whose failed cases all are."""
    literal, patterns = (
        set(entries),
        [entry for entry in entries if "*" in entry or "-" not in entry],
    )
    used = set()

    def is_listed(name: str) -> bool:
        hits = {pattern for pattern in patterns if matches(name, pattern)} | ({name} & literal)
        used.update(hits)
        return bool(hits)

    for check in report.checks:
        if check.status != "failed":
            continue
        new_cases = {case for case in check.failed_cases if not is_listed(case)}
        if is_listed(check.id) or (check.failed_cases and not new_cases):
            check.status = "known"
        elif check.failed_cases:
            check.failures = [failure for failure in check.failures if failure.case in new_cases]
            check.failure_count = len(new_cases)
    if idle := [entry for entry in entries if entry not in used]:
        report.notes.append(
            f"{len(idle)} listed failures did not occur in this run, the first being {idle[0]}."
        )
