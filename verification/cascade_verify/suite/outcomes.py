"""The status of a check, from what it compared and from whatever stopped it."""

from .._numbers import call_text
from ..adapters import DeclinedError, ImplementationError, LackingError, NoAnswerError, RaisedError
from ..judge import Judge
from ..meet import Examinee, NeverReturnsError, OutOfTimeError
from ..results import NEVER_RETURNS, RAISED, CheckResult, Failure


def conclude(judge: Judge, impl: Examinee, stop: Exception | None) -> CheckResult:
    """A failure that was already found stands, whatever happened next."""
    result = judge.result
    if isinstance(stop, NeverReturnsError):
        silence = f"none in {stop.seconds:.2g} s, twice"
        judge.fail(Failure(NEVER_RETURNS, call_text("", stop.request)[1:-1], "an answer", silence))
    elif isinstance(stop, RaisedError):
        judge.fail(Failure(RAISED, stop.about, "an answer", stop.reason))
    if result.failure_count:
        result.status = "failed"
        refusals = impl.complaints[:2]
        has_raised = refusals or any(failure.what == RAISED for failure in result.failures)
        hints = [impl.adapter.how_to_decline] if has_raised else []
        result.message = "\n".join(filter(None, [result.message, *refusals, *hints]))
    elif isinstance(stop, LackingError):
        result.status, result.message = "unsupported", str(stop)
    elif isinstance(stop, OutOfTimeError):
        result.status, result.message = "cut short", "the budget ran out"
    elif isinstance(stop, DeclinedError) or (result.declined and not (stop or result.compared)):
        result.status, result.message = "declined", str(stop or result.declined[0])
    elif isinstance(stop, ImplementationError):
        hint = "\n--timeout raises the limit." * isinstance(stop, NoAnswerError)
        result.status, result.message = "error", f"{stop}{hint}"
    else:
        judge.conclude()
    return result
