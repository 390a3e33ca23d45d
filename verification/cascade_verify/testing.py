"""The suite's tests on data that you already have, for your own pytest suite or `cascade check`.

A sample that cannot be drawn again gets one test, with a false-alarm chance of 1e-6.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import stats
from .data._notes import notes_on_sizes
from .model.catalogue import QUANTITIES, Grade
from .model.parameters import SAVED_PATH_RANGES, SOLVER_RANGES, Law, System, require_within
from .oracle.vectors import load_cases
from .results import CheckResult, note_inputs
from .results.findings import Kind
from .results.text import RESCALE, biases, describe
from .stats.judge import Judge
from .stats.samples import (
    as_histogram,
    as_path,
    as_sample,
    fixed_rng,
    run_of_a_histogram,
    run_of_a_series,
)

__all__ = [
    "assert_passed", "check_histogram", "check_path", "check_run", "check_run_histogram",
    "check_sizes", "check_values",
]  # fmt: skip

# A pass is called weak if a bias of this share in a parameter would have gone unseen.
_WEAK = 0.05


def assert_passed(*results: CheckResult) -> None:
    """Raise AssertionError, saying what went wrong, unless every result is a pass."""
    __tracebackhide__ = True
    if problems := [describe(result) for result in results if result.status != "passed"]:
        raise AssertionError("\n".join(problems))


def check_values(values: Mapping[str, float], grade: Grade = "standard") -> list[CheckResult]:
    """Judge results, given by the id of their reference vector; one check for each function."""
    results = []
    for name, quantity in QUANTITIES.items():
        title = "Its values match the oracle's to the tolerance of the grade."
        result = CheckResult(f"values.match_the_oracle[{name}]", title, quantity.equation)
        result.functions = [name]
        cases = [case for case in load_cases() if case.function == name]
        if answered := [case for case in cases if case.id in values]:
            judge = Judge(result, grade)
            judge.cases(answered, [values[case.id] for case in answered])
            judge.conclude()
            for case in answered:
                note_inputs(result.ranges, name, case.inputs)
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
    sizes: ArrayLike,
    k: float,
    p: float,
    x0: float = 1.0,
    cap: float = math.inf,
    *,
    above: float = 0.0,
    ordered: bool = True,
) -> CheckResult:
    """Are these independent draws of min(Z, cap)? Rounded values are allowed for.

    Only sizes larger than `above` are used. Unless `ordered`, their order is not judged.
    """
    law, sample = _law(k, p, x0, cap), as_sample("sizes", sizes)
    require_within({"above": above})
    precision = stats.Precision.of(sample, coarse=True)

    def evidence() -> stats.Evidence:
        test = stats.SizeTest(
            k, p, x0, cap, fixed_rng(), above=above, ordered=ordered, precision=precision,
            n=sample.size,
        )  # fmt: skip
        test.add(sample)
        evidence = test.evidence()
        evidence.notes += notes_on_sizes(sample.size, evidence.samples, above, precision)
        return evidence

    title = "The sizes are independent, with the law of min(Z, cap)."
    result = judge_once(CheckResult("sizes.follow_the_law", title, "(11), (20)"), evidence, law)
    if result.status == "failed" and np.mean(sample < min(x0, cap) / 10) > 0.9:
        result.message = f"{RESCALE}."
    return result


def check_histogram(
    low: ArrayLike,
    high: ArrayLike,
    counts: ArrayLike,
    k: float,
    p: float,
    x0: float = 1.0,
    cap: float = math.inf,
    *,
    total: int | None = None,
) -> CheckResult:
    """Are these the counts of independent sizes in the bins [low, high)?

    `total` counts those that lie in no bin too. Without it, only those in the bins are judged.
    """
    law, bins = _law(k, p, x0, cap), as_histogram(low, high, counts, total)
    title = "The counts are those of independent sizes, with the law of min(Z, cap)."
    result = CheckResult("sizes.follow_the_law", title, "(11), (20)")
    return judge_once(result, lambda: stats.histogram_evidence(law, *bins, total), law)


def _law(k: float, p: float, x0: float, cap: float) -> dict[str, float]:
    law = Law(k, p, x0, cap)._asdict()
    require_within(law)
    return law


def check_path(
    p: ArrayLike,
    z: ArrayLike,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    *,
    positions: ArrayLike | None = None,
    p_after: bool = False,
) -> CheckResult:
    """Is this a path of the driven process? If it has gaps, `positions` numbers its cascades.

    `p_after` says that each p was recorded just after its cascade, and not before.
    """
    system = {"k": k, "mu": mu, "sigma": sigma, "eps": eps}
    require_within(system, SAVED_PATH_RANGES)
    path = as_path(p, z, eps, positions, p_after)

    def evidence() -> stats.Evidence:
        test = stats.PathTest(k, mu, sigma, eps, fixed_rng())
        for part in path.parts():
            test.add(*part)
        if path.p.size > 1 and not path.linked.any():
            test.note("No row follows another, so only the sizes were judged, and not mu or sigma.")
        return test.evidence()

    title = (
        "Each size has the capped law at its p, each drive has its own, and all are independent."
    )
    return judge_once(CheckResult("path.follows_the_law", title, "(3), (20)"), evidence, system)


def check_run(
    values: ArrayLike, k: float, mu: float, sigma: float, eps: float, *,
    of: Literal["size", "p"] = "size", above: float = 0.0, stride: int = 1,
) -> CheckResult:  # fmt: skip
    """Are these the sizes of one driven run, or its values of p? Their order is not judged.

    The run may start anywhere from 0 to p_c. Only sizes larger than `above` are used, and `stride`
    says that one cascade in so many was kept.
    """
    system = System(k, mu, sigma, eps)
    require_within(system._asdict(), SOLVER_RANGES)
    return check_counts(
        *run_of_a_series(values, k if _is_power(of) else None, above, stride), system
    )


def check_run_histogram(
    low: ArrayLike, high: ArrayLike, counts: ArrayLike, k: float, mu: float, sigma: float,
    eps: float, *, of: Literal["size", "p"] = "size", total: int | None = None,
) -> CheckResult:  # fmt: skip
    """The same for counts in the bins [low, high), with a row for each run if there are several.

    `total` counts the cascades that lie in no bin too. Without it, only those in the bins count.
    """
    run, notes = run_of_a_histogram(low, high, counts, total)
    return check_counts(run._replace(of_power=_is_power(of)), notes, System(k, mu, sigma, eps))


def _is_power(of: str) -> bool:
    if of not in ("size", "p"):
        raise ValueError(f'of must be "size" or "p", got {of!r}')
    return of == "p"


def check_counts(run: stats.Run, notes: Sequence[str], system: System) -> CheckResult:
    model = stats.RunModel(run, system)

    def evidence() -> stats.Evidence:
        test = stats.RunTest(model)
        found = test.evidence(model.counts)
        if found.combined > stats.FALSE_ALARM_BUDGET:
            found.least_bias = test.least_biases(stats.FALSE_ALARM_BUDGET)
        found.histograms, found.notes = model.picture(), [*notes]
        if unseen := [name for name in ("k", "mu", "sigma") if name not in found.least_bias]:
            found.notes.insert(0, f"Even a bias of 50% in {' or '.join(unseen)} might not show.")
        return found

    result = judge_once(finite_system_check(run.of_power), evidence, system._asdict())
    result.message = result.message if result.status == "passed" else " ".join(notes)
    return result


def finite_system_check(of_power: bool) -> CheckResult:
    topic, what = ("power", "p") if of_power else ("sizes", "sizes")
    title = f"The histogram of {what} is that of the finite system's steady state."
    return CheckResult(f"{topic}.match_the_finite_system", title, "(22)")


def judge_once(
    result: CheckResult, evidence: Callable[[], stats.Evidence], inputs: Mapping[str, float]
) -> CheckResult:
    judge = Judge(result, "standard")
    judge.statistically(lambda _: evidence(), inputs, stats.once)
    if judge.conclude().status == "passed":
        smallest = result.detectable_bias.values()
        power = (
            f"The smallest bias they would reliably show is {biases(result)}." if smallest else ""
        )
        # Where no bias is stated, either none would show or the test does not measure one.
        shows_none = result.compared < 1000 or any(x.kind == Kind.BIAS for x in result.findings)
        weak = min(smallest, default=math.inf if shows_none else 0) > _WEAK
        lead = "A pass on only {} samples means little." if weak else "{} samples were judged."
        result.message = " ".join(
            filter(None, [lead.format(result.compared), power, result.message])
        )
    return result
