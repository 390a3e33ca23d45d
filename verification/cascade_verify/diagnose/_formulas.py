"""Why a formula's values are wrong. The stored cases are the witnesses, and the oracle the
judge."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy

from .. import oracle
from .._numbers import brief
from ..catalogue import QUANTITIES, Inputs
from ..results import CheckResult, Diagnosis
from ..vectors import Case, cases_by_id
from ._causes import Misreading, factor_text, misreadings, scaled

# An explanation must give the results to this, which leaves room for a library's quadrature.
_AGREEMENT = 1e-6
_WITNESSES = 5
_DERIVED: dict[str, Callable[[Inputs], float]] = {
    "z − x0": lambda x: x["z"] - x["x0"],
    "k·p": lambda x: x["k"] * x["p"],
    "1 − k·p": lambda x: abs(1 - x["k"] * x["p"]),
}
_SIMPLE: dict[str, Callable[[float], float]] = {
    "1 minus": lambda value: 1 - value,
    "1 over": lambda value: 1 / value,
    "the square root of": math.sqrt,
    "the square of": lambda value: value**2,
}


class _Answer(NamedTuple):
    case: Case
    got: float
    failed: bool

    @property
    def expected(self) -> float:
        return float(self.case.expected)


def explain_values(check: CheckResult, deadline: float) -> Diagnosis | None:
    function, failed = check.functions[0], set(check.failed_cases)
    cases = cases_by_id(check.values)
    answers = [_Answer(cases[name], got, name in failed) for name, got in check.values.items()]
    # Well conditioned, and with a value that says something.
    plain = [
        each
        for each in answers
        if each.case.regime in ("ordinary", "supercritical")
        and 1e-30 < abs(each.expected) < 1e30
        and each.expected != 1
    ]
    if len(plain) > _WITNESSES and np.mean([each.failed for each in plain]) > 0.6:
        if found := _of_the_printing(plain) or _of_the_value(function, plain):
            return found
        if found := _of_the_parameters(function, [each for each in plain if each.failed], deadline):
            return found
    return _of_the_region(answers) or _of_the_regimes(function, answers, check)


def _agrees(got: float, claimed: float, precision: float = _AGREEMENT) -> bool:
    return got == claimed or abs(got - claimed) <= precision * abs(claimed) < math.inf


def _of_the_printing(plain: list[_Answer]) -> Diagnosis | None:
    for digits in range(3, 11):
        is_short = all(float(f"{each.got:.{digits}g}") == each.got for each in plain)
        if is_short and all(
            _agrees(each.got, each.expected, 10.0 ** (1 - digits)) for each in plain
        ):
            return Diagnosis(
                "few digits", f"is right, but to only {digits} digits. Print results with 17."
            )
    return None


def _of_the_value(function: str, plain: list[_Answer]) -> Diagnosis | None:
    for words, change in _SIMPLE.items():
        with contextlib.suppress(ValueError):
            if all(
                abs(x.got - change(x.expected)) <= _AGREEMENT * max(abs(x.got), words == "1 minus")
                for x in plain
            ):
                return Diagnosis("other quantity", f"gives {words} the value that it should.")
    with np.errstate(all="ignore"):
        got, expected = np.array([(each.got, each.expected) for each in plain]).T
        ratios = np.exp(got - expected) if function == "size_logpdf" else got / expected
    if not np.all(np.isfinite(ratios) & (ratios * ratios[0] > 0)):
        return None
    logs, sign = np.log(abs(ratios)), np.sign(ratios[0])
    # The scatter must be small beside the fault, as well as small.
    allowed = min(_AGREEMENT, max(abs(logs).max(), sign < 0) / 20)
    subject = (
        "gives the logarithm of a density that is"
        if function == "size_logpdf"
        else "gives results that are"
    )
    if np.ptp(logs) < allowed:
        factor = float(sign * math.exp(logs.mean()))
        return Diagnosis(
            "factor", f"{subject} {factor_text(factor)} times what they should be.", factor=factor
        )
    for name, values in _candidates(plain):
        power, constant = np.polyfit(np.log(values), logs, 1)
        if np.abs(constant + power * np.log(values) - logs).max() < allowed:
            factor = float(sign * math.exp(constant))
            by = "" if abs(factor - 1) < _AGREEMENT else f"{factor_text(factor)}·"
            term = f"({name})" if name in _DERIVED else name
            term += "" if abs(power - 1) < _AGREEMENT else f"^{brief(power, 4)}"
            return Diagnosis(
                "power", f"{subject} {by}{term} times what they should be.", parameter=name
            )
    return None


def _candidates(answers: list[_Answer]) -> Iterator[tuple[str, np.ndarray]]:
    """Each argument, and each usual combination, that is positive throughout and varies."""
    readers = {name: lambda x, name=name: x[name] for name in answers[0].case.inputs} | _DERIVED
    for name, read in readers.items():
        with contextlib.suppress(KeyError):
            values = np.array([read(each.case.inputs) for each in answers])
            if np.all((values > 0) & np.isfinite(values)) and np.ptp(values):
                yield name, values


def _of_the_parameters(function: str, wrong: list[_Answer], deadline: float) -> Diagnosis | None:
    names = [name for name in QUANTITIES[function].arguments if name not in ("n", "cap", "q")]
    witnesses = [x for x in wrong if 1e-30 < abs(x.got) < 1e30 and x.got != 1] or wrong
    witnesses = witnesses[:: max(len(witnesses) // _WITNESSES, 1)]

    def value(inputs: Inputs) -> float:
        if time.monotonic() < deadline:
            with contextlib.suppress(ValueError, ArithmeticError, TypeError):
                return float(getattr(oracle, function)(**inputs, digits=9))
        return math.nan

    def explains(misreading: Misreading) -> bool:
        for each in witnesses:
            fault = abs(each.got / each.expected - 1)
            with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError):
                if _agrees(
                    each.got,
                    value(misreading.apply(each.case.inputs)),
                    min(_AGREEMENT, max(fault / 20, 1e-8)),
                ):
                    continue
            return False
        return True

    def guesses() -> Iterator[Misreading]:
        yield from misreadings([name for name in names if name != "z"])
        for name in names:
            for each in witnesses[:3]:
                if factor := _factor_for(name, each, value):
                    yield scaled(name, factor)

    return next((each.diagnosis for each in guesses() if explains(each)), None)


def _factor_for(name: str, answer: _Answer, value: Callable[[Inputs], float]) -> float | None:
    """The factor on one argument that would give this result, by the secant method."""
    inputs = answer.case.inputs

    def misfit(log_factor: float) -> float:
        claimed = value(inputs | {name: inputs[name] * math.exp(min(log_factor, 50))})
        return math.log(claimed / answer.got)

    with (
        contextlib.suppress(ValueError, ArithmeticError, RuntimeError),
        warnings.catch_warnings(action="ignore"),
    ):
        return math.exp(scipy.optimize.newton(misfit, 0.0, x1=-1e-3, tol=1e-9, maxiter=12))
    return None


def _of_the_region(answers: list[_Answer]) -> Diagnosis | None:
    """One argument parts the ordinary cases that fail from those that pass."""
    ordinary = [x for x in answers if x.case.regime == "ordinary" and x.expected not in (0, 1)]
    failed = np.array([each.failed for each in ordinary], bool)
    if min(failed.sum(), (~failed).sum()) < 4:
        return None
    for name, values in _candidates(ordinary):
        low, high, right = values[failed].min(), values[failed].max(), values[~failed]
        if not np.any((low <= right) & (right <= high)):
            ends = [f"from about {brief(low, 2)}"] * bool(np.any(right < low)) + [
                f"up to about {brief(high, 2)}"
            ] * bool(np.any(right > high))
            text = (
                f"is wrong for {name} {' '.join(ends)}, and right elsewhere. Look for a branch "
                "there."
            )
            return Diagnosis("region", text, parameter=name)
    return None


def _of_the_regimes(function: str, answers: list[_Answer], check: CheckResult) -> Diagnosis | None:
    wrong = [each for each in answers if each.failed]
    regimes = list(dict.fromkeys(each.case.regime for each in wrong))
    if "ordinary" in regimes or not wrong:
        return None
    where, cure = (
        f"is fine in the ordinary regime but breaks in: {', '.join(regimes)}.",
        QUANTITIES[function].cure,
    )
    raised = [
        line.partition(" raised ")[2] for line in check.message.splitlines() if " raised " in line
    ]
    errors = [x.case.error(x.got) for x in wrong if math.isfinite(x.got) and x.got != 0]
    # Cancellation leaves errors of every size, and a wrong branch does not.
    if len(errors) > 3 and max(errors) > 1e3 * min(errors) and min(errors) < 1e-4:
        return Diagnosis("lost digits", f"{where} It loses digits there. {cure}".strip())
    if len(errors) < len(wrong) / 2:
        outcome = f"raises {raised[0]}" if raised else "gives NaN, inf or 0"
        has_overflowed = "Overflow" in outcome or (not raised and "far tail" in regimes)
        cause = "overflow" if has_overflowed else "region"
        return Diagnosis(cause, f"{where} There it mostly {outcome}. {cure}".strip())
    return Diagnosis("region", f"{where} {cure}".strip())
