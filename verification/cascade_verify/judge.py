"""The record of one check. Every comparison is counted, and NaN never passes."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import stats
from ._numbers import call_text
from .catalogue import BOUNDS, Grade, Kind
from .results import CheckResult, Failure
from .vectors import Case

_FAILURES_KEPT = 5


class Judge:
    def __init__(self, result: CheckResult, grade: Grade) -> None:
        self.result, self.grade = result, grade

    def allowance(self, kind: Kind, value: ArrayLike) -> Any:
        """The absolute error that the grade allows in one well-conditioned value."""
        size = np.clip(np.abs(np.asarray(value, float)), sys.float_info.min, sys.float_info.max)
        return (
            BOUNDS[self.grade][kind] * np.maximum(1, abs(np.log(size))) * size + sys.float_info.min
        )

    def close(self, what: str, got: Any, expected: Any, allowed: Any, /, **inputs: Any) -> None:
        """Require |got − expected| ≤ allowed. Arguments may be arrays, which broadcast."""
        arrays = [np.asarray(x, float) for x in (got, expected, allowed, *inputs.values())]
        for row in np.broadcast(*arrays):
            value, wanted, slack, *given = map(float, row)
            distance = 0.0 if value == wanted else abs(value - wanted)
            passes = math.isfinite(distance) and distance <= slack
            scale = max(abs(wanted), slack) if 0 < abs(wanted) < math.inf else 1.0
            self._note_error(distance / scale, slack / scale)
            named = dict(zip(inputs, given, strict=True))
            self.holds(what, passes, f"{wanted!r} ± {slack:.2g}", repr(value), **named)

    def holds(self, what: str, passes: bool, expected: str, got: str, /, **inputs: float) -> None:
        self.result.compared += 1
        if not passes:
            self.fail(Failure(what, call_text("", inputs)[1:-1], expected, got))

    def cases(self, cases: Sequence[Case], values: Sequence[float]) -> None:
        """Hold results against reference cases, listing ordinary and large failures first."""
        failures = []
        for case, got in zip(cases, map(float, values), strict=True):
            self.result.compared += 1
            self.result.values[case.id] = got
            self._note_case(case, got)
            if case.passes(got, self.grade):
                continue
            self.result.failed_cases.append(case.id)
            inputs, expected = call_text("", case.inputs)[1:-1], case.describe(self.grade)
            failure = Failure(
                f"{case.function}, {case.regime}", inputs, expected, repr(got), case.id
            )
            failures.append((case.regime != "ordinary", -case.error(got), case.id, failure))
        for *_, failure in sorted(failures):
            # All are kept, so that new failures can be told from known ones.
            self.result.failures.append(failure)
            self.result.failure_count += 1

    def case(self, case: Case, got: float) -> None:
        """Hold a result against a case that is not stored, and so has no id worth listing."""
        passes = case.passes(got, self.grade)
        self._note_case(case, got)
        self.holds(case.function, passes, case.describe(self.grade), repr(got), **case.inputs)

    def statistically(
        self,
        stage: Callable[[int], stats.Evidence],
        inputs: Mapping[str, float],
        procedure: Callable[..., stats.Verdict] = stats.retest,
    ) -> None:
        """Run a statistical test; `stage(multiple)` draws that multiple of the first sample."""
        given = call_text("", inputs)[1:-1]
        try:
            verdict = procedure(stage)
        except stats.ImpossibleSampleError as error:
            self.result.compared += 1
            self.result.misfit = 1.0
            self.fail(Failure(error.what, given, error.expected, error.got))
            return
        first, last = verdict.stages[0], verdict.stages[-1]
        self.result.compared += first.samples
        self.result.stages = [evidence.combined for evidence in verdict.stages]
        self.result.least_p_value = verdict.last_threshold
        self.result.p_values = first.p_values
        self.result.detectable_bias = first.detectable_bias(verdict.first_threshold)
        self.result.histograms, self.result.misfit = last.histograms, last.misfit
        self.result.message = " ".join(first.notes)
        if not verdict.passed:
            name = last.worst_test
            stages = ", ".join(f"{p:.2g}" for p in self.result.stages)
            got = f"{last.findings.get(name, 'a misfit')}; p-value by stage: {stages}"
            self.fail(Failure(name, given, "agreement within sampling error", got))

    def conclude(self) -> CheckResult:
        if not self.result.compared:
            self.result.status, self.result.message = "error", "nothing was compared"
        else:
            self.result.status = "failed" if self.result.failure_count else "passed"
        return self.result

    def _note_case(self, case: Case, got: float) -> None:
        error, tolerance = case.error(got), case.tolerance(got, self.grade)
        if case.passes(got, self.grade):
            # An ill-conditioned case may rightly be answered with inf, which has no error.
            error = min(error, tolerance) if math.isfinite(error) else 0
        self._note_error(error, tolerance)

    def _note_error(self, error: float, tolerance: float) -> None:
        candidate = CheckResult("", error=math.inf if math.isnan(error) else error)
        candidate.tolerance = 0.0 if math.isnan(tolerance) else tolerance
        if self.result.error is None or candidate.severity > self.result.severity:
            self.result.error, self.result.tolerance = candidate.error, candidate.tolerance

    def fail(self, failure: Failure) -> None:
        self.result.failure_count += 1
        if len(self.result.failures) < _FAILURES_KEPT:
            self.result.failures.append(failure)
