"""The suite's tests on data that you already have, for your own pytest suite or `cascade check`.

A sample that cannot be drawn again gets one test, with a false-alarm chance of 1e-6.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import stats
from .catalogue import QUANTITIES, Grade
from .judge import Judge
from .report.text import biases, describe
from .results import CheckResult
from .vectors import load_cases

__all__ = ["assert_passed", "check_path", "check_sizes", "check_values"]

_BATCH = 1 << 20
# A pass is called weak if a bias of this share in a parameter would have gone unseen.
_WEAK = 0.05


def assert_passed(*results: CheckResult) -> None:
    """Raise AssertionError, saying what went wrong, unless every result is a pass."""
    __tracebackhide__ = True
    if problems := [describe(result) for result in results if result.status != "passed"]:
        raise AssertionError("\n".join(problems))


def check_values(values: Mapping[str, float], grade: Grade = "standard") -> list[CheckResult]:
    """Judge results, given by the id of their reference case; one check for each function."""
    results = []
    for name, quantity in QUANTITIES.items():
        title = "Its values match the oracle's to the tolerance of the grade."
        result = CheckResult(f"values.match_the_oracle[{name}]", title, quantity.equation)
        cases = [case for case in load_cases() if case.function == name]
        if answered := [case for case in cases if case.id in values]:
            judge = Judge(result, grade)
            judge.cases(answered, [values[case.id] for case in answered])
            judge.conclude()
            if absent := [case.id for case in cases if case.id not in values]:
                result.message = (
                    f"{len(absent)} of the {len(cases)} cases of {name} are missing, "
                    f"the first being {absent[0]}."
                )
        else:
            result.status, result.message = "unsupported", f"needs {name}"
        results.append(result)
    return results


def check_sizes(
    sizes: ArrayLike, k: float, p: float, x0: float = 1.0, cap: float = math.inf
) -> CheckResult:
    """Are these independent draws of min(Z, cap)? Rounded values are allowed for."""
    law = {"k": k, "p": p, "x0": x0, "cap": cap}
    _require(law, k=(1e-6, 1e6), p=(1e-12, 1e12), x0=(1e-6, 1e6), cap=(0, math.inf))
    _require({"k·x0": k * x0}, **{"k·x0": (0, 1e6)})
    sample = _sample("sizes", sizes)

    def evidence() -> stats.Evidence:
        test, radius = stats.SizeTest(k, p, x0, cap, _fixed_rng()), stats.rounding_radius(sample)
        for start in range(0, sample.size, _BATCH):
            test.add(sample[start : start + _BATCH], radius[start : start + _BATCH])
        return test.evidence()

    title = "The sizes are independent, with the law of min(Z, cap)."
    return _judge_once(CheckResult("sizes.follow_the_law", title, "(11), (20)"), evidence, law)


def check_path(
    p: ArrayLike,
    z: ArrayLike,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    *,
    positions: ArrayLike | None = None,
) -> CheckResult:
    """Is this a path of the driven process? If it has gaps, `positions` numbers its cascades."""
    system = {"k": k, "mu": mu, "sigma": sigma, "eps": eps}
    _require(system, k=(1e-3, 200), mu=(1e-6, 1e6), sigma=(1e-6, 1e6), eps=(1e-12, 1))
    powers, sizes = _sample("p", p), _sample("z", z)
    if powers.size != sizes.size:
        raise ValueError(f"p has {powers.size} values and z has {sizes.size}")
    follows = np.diff(np.arange(powers.size) if positions is None else positions, append=-1) == 1

    def evidence() -> stats.Evidence:
        test = stats.PathTest(k, mu, sigma, eps, _fixed_rng())
        radii = stats.rounding_radius(powers), stats.rounding_radius(sizes)
        test.add(powers, sizes, *radii, linked=follows[:-1])
        return test.evidence()

    title = (
        "Each size has the capped law at its p, each drive has its own, and all are independent."
    )
    return _judge_once(CheckResult("path.follows_the_law", title, "(3), (20)"), evidence, system)


def _fixed_rng() -> np.random.Generator:
    """Spreading the atoms takes random numbers; fixing them gives the same data one verdict."""
    return np.random.Generator(np.random.Philox(key=1))


def _sample(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, float)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a non-empty list of numbers, got shape {array.shape}")
    return array


def _require(values: Mapping[str, float], **ranges: tuple[float, float]) -> None:
    for name, (low, high) in ranges.items():
        if not low <= values[name] <= high:
            raise ValueError(f"{name} must be from {low:g} to {high:g}, got {values[name]:g}")


def _judge_once(
    result: CheckResult, evidence: Callable[[], stats.Evidence], inputs: Mapping[str, float]
) -> CheckResult:
    judge = Judge(result, "standard")
    judge.statistically(lambda _: evidence(), inputs, stats.once)
    if judge.conclude().status == "passed":
        smallest = result.detectable_bias.values()
        power = (
            f"The smallest bias they would reliably show is {biases(result)}." if smallest else ""
        )
        weak = min(smallest, default=math.inf) > _WEAK
        lead = "A pass on only {} samples means little." if weak else "{} samples were judged."
        result.message = f"{lead.format(result.compared)} {power} {result.message}".strip()
    return result
