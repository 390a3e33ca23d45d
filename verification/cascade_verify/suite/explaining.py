"""Deciding, as soon as one check has failed, whether that is known and what lies behind it.

`cascade verify` does both at the end, with every result in hand. pytest wants each outcome at once,
and under xdist the other results are in other processes. Only one of them is needed, that of the
function's reference values, so it is obtained here if this process has not seen it.
"""

import copy
import math
from collections.abc import Sequence

from ..diagnose._whole_report import RunningDiagnosis
from ..ports.options import Options
from ..ports.plan import Budget
from ..ports.scope import HEADINGS, Scope, scope_of
from ..results import CheckResult, Report
from ..results.text import describe, printable
from . import known_failures
from .examination import Examination
from .listing import installed_checks

# Reference values take a moment, and this is for an implementation that has become very slow.
_SECONDS_FOR_VALUES = 20.0


class Explainer:
    def __init__(self, options: Options, examination: Examination, known: Sequence[str]) -> None:
        self._options, self._examination, self._known = options, examination, list(known)
        self._diagnosis = RunningDiagnosis(options)
        self._of_values: dict[str, CheckResult] = {}

    def remember(self, result: CheckResult) -> None:
        if result.topic == "values":
            self._of_values[result.functions[0]] = result

    def explain(self, failed: CheckResult, now: float) -> str | None:
        """Give the failure in words, with its diagnosis first; or None if it is a known failure."""
        related = [x for x in self._values_of(failed.functions, now) if x.id != failed.id]
        checks = copy.deepcopy([*related, failed])
        report = Report(self._options.subject, self._options.grade, checks, self._options.seed)
        known_failures.apply(self._known, report)
        own = checks[-1]
        if own.status == "known":
            return None
        self._diagnosis.add_to(report)
        paragraphs = []
        for diagnosis in (each for each in report.diagnoses if own.id in each.explains):
            paragraphs.append(f"DIAGNOSIS {diagnosis.text}")
            if (scope := scope_of(diagnosis, report)) is not Scope.ORDINARY:
                paragraphs.append(f"This is among the {HEADINGS[scope].lower()}.")
        return printable("\n\n".join([*paragraphs, describe(own)]))

    def _values_of(self, functions: Sequence[str], now: float) -> list[CheckResult]:
        if self._options.at:
            return []
        wanted = set(functions) - self._of_values.keys()
        seconds = _SECONDS_FOR_VALUES if math.isfinite(self._options.seconds) else math.inf
        for check in installed_checks() if wanted else ():
            if check.topic == "values" and check.needs[0] in wanted:
                self.remember(self._examination.run(check, Budget(seconds, now)))
        return [self._of_values[name] for name in functions if name in self._of_values]
