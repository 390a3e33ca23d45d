"""What becomes of the checks' results, in the process that started the run of pytest."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from .._support.files import write_atomically
from ..results import CheckResult, Report
from ..results.coverage import coverage_of
from ..results.text import describe, printable, why_incomplete
from . import known_failures
from .configuration import NODE, Configuration, Placement
from .listing import Check
from .requirements import add_requirements


def check_id_of(node_id: str) -> str:
    """Turn checks/test_moments.py::test_closed_forms[a] into moments.closed_forms[a]."""
    file, _, test = node_id.partition("::")
    if file == NODE:
        return test
    return f"{Path(file).stem.removeprefix('test_')}.{test.removeprefix('test_')}"


class LeftOut(NamedTuple):
    """These are the checks that a port does not support, with the remarks on what it offers."""

    checks: list[CheckResult]
    notes: list[str]
    # The number of the other checks.
    supported: int


class Summary:
    """This gives the verdict on the run as a whole.

    A check that is cut short is a skip to pytest, and skips alone would be green.
    """

    def __init__(self, configuration: Configuration, left_out: Callable[[], LeftOut]) -> None:
        self._configuration, self._left_out = configuration, left_out
        self._results: list[CheckResult] = []
        self._remarks: list[str] = []
        self._problems: list[str] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if result := getattr(report, "check_result", None):
            self._results.append(CheckResult.from_dict(result))

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        """Count apart, and show no letter for, a check that finds it does not apply to the port."""
        is_unsupported = getattr(report, "check_result", {}).get("status") == "unsupported"
        if is_unsupported and self._configuration.role is Placement.GUEST:
            return "unsupported", "", "UNSUPPORTED"
        return None

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if not self._results:
            return
        report, is_a_guest = self._whole_report(), self._configuration.role is Placement.GUEST
        ran = {result.id for result in self._results}
        failed = [x for x in report.checks if x.status == "failed" and x.id not in ran]
        self._problems = [f"FAILED {describe(check)}" for check in failed]
        if report.unjudged:
            self._problems.append(f"INCOMPLETE: {why_incomplete(report)}")
        elif is_a_guest and not any(check.reached_a_verdict for check in report.checks):
            self._problems.append("NOTHING CHECKED: no check reached a verdict.")
        if self._problems and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = report.exit_status
        if is_a_guest:
            self._remarks = [*coverage_of(report).lines, *report.all_notes]
            if report.unjudged:
                self._problems.append("Under pytest, that option is --cascade-budget.")

    def _whole_report(self) -> Report:
        configuration, left_out = self._configuration, self._left_out()
        options = configuration.options
        report = Report(options.subject, options.grade, self._results[:], options.seed)
        report.budget, report.notes = options.budget, left_out.notes[:]
        # Someone who picked a few checks, or a point, does not need to hear what else there is.
        if len(self._results) >= left_out.supported and not options.at:
            report.checks += left_out.checks
        required = configuration.required
        if configuration.role is Placement.GUEST:
            # A function with no check in the run has an item that fails, or was left out by -k.
            tried = {name for result in self._results for name in result.functions}
            required = [name for name in required if name in tried]
        add_requirements(report, required)
        known_failures.apply(configuration.known_failures, report, configuration.fail_on_fixed)
        return report

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._remarks or self._problems:
            subject = self._configuration.options.subject
            terminalreporter.section(printable(f"driven-cascades: {subject}"))
        for remark in self._remarks:
            terminalreporter.write_line(printable(remark))
        for problem in self._problems:
            terminalreporter.write_line(problem, red=True)


def write_roster(results_file: Path, checks: Sequence[Check]) -> None:
    """List the checks of the run, so that those left undone are known if it has to be stopped."""
    roster = [check.blank_result().as_dict() for check in checks]
    write_atomically(results_file.with_suffix(".roster"), json.dumps(roster))


class ResultWriter:
    """Appends each result to a file, which `cascade verify` reads as the run goes on."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        result = getattr(report, "check_result", None)
        if result is None and report.failed:
            if report.when in ("setup", "teardown"):
                message = report.longreprtext.strip().rpartition("\nE ")[2]
            else:
                message = "the suite's own process crashed during this check"
            result = CheckResult(check_id_of(report.nodeid), message=message).as_dict()
        if result is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(result) + "\n")
