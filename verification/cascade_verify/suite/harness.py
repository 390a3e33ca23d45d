"""What the checks are written with."""

import contextlib
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pytest

from .. import stats
from ..adapters import DeclinedError, ImplementationError, LackingError
from ..catalogue import QUANTITIES, Inputs
from ..findings import Finding, Kind, Part
from ..judge import Judge
from ..parameters import System
from ..plan import Examinee, OutOfTimeError, Plan
from .options import DEEP_FACTOR


def check(
    equation: str,
    *needs: str,
    statistical: bool = False,
    weight: float | None = None,
    any_precision: bool = False,
    of_the_law: bool = True,
) -> pytest.MarkDecorator:
    """Mark a test as a check of this equation, which calls these functions of `impl`.

    The first paragraph of its docstring is its title. `weight` is its claim on the time, for a
    check that can size its work to fit. Unless it is for `any_precision`, its formulas must work
    in doubles. Unless it is `of_the_law`, its pass does not count as a verdict on their values.
    """
    return pytest.mark.check(
        equation=equation,
        needs=needs,
        statistical=statistical,
        weight=float(statistical) if weight is None else weight,
        any_precision=any_precision,
        of_the_law=of_the_law,
    )


def settings(**named: Any) -> pytest.MarkDecorator:
    """Run a check once for each named `setting`."""
    return pytest.mark.parametrize("setting", named.values(), ids=list(named))


def for_each(functions: Iterable[str], **about: Any) -> pytest.MarkDecorator:
    """Make a check for each `function`, in whatever precision it works."""
    equations = {name: quantity.equation for name, quantity in QUANTITIES.items()}
    equations |= {"sample_sizes": "(11), (20)", "sample_driven": "(3), (20)"}
    marked = [
        pytest.param(name, marks=check(equations[name], name, any_precision=True, **about))
        for name in functions
    ]
    return pytest.mark.parametrize("function", marked)


def are_alike(first: Any, second: Any) -> bool:
    """Whether two samples are one, but for the last digits, which a warm start may move."""
    return bool(np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True))


def judge_seeding(impl: Examinee, judge: Judge, function: str, inputs: Inputs, seed: int) -> None:
    if impl.lacks(function, "seed"):
        raise LackingError.of(f"seed in {function}")

    def draw(seed: int, n: int = 100) -> Any:
        return impl.sample(function, inputs | {"n": n, "seed": seed})

    first, others = draw(seed), {seed ^ (1 << bit) for bit in range(31)} - {0}
    # Calls of several lengths come between, in case one leaves a spare variate for the next.
    repeats = [draw(seed) for n in (1, 2, 3, 4) if draw(max(others), n)]
    finding = Finding("two calls", Part.SEED, Kind.NOT_REPEATED)
    judge.require(all(are_alike(first, x) for x in repeats), finding, {"seed": seed, **inputs})
    same = sum(are_alike(first, draw(other)) for other in others)
    finding = Finding("other seeds", Part.SEED, Kind.SAME_SAMPLE, same, len(others))
    judge.require(not same, finding, {"seed": seed, **inputs})


def evidence_of(
    function: str, inputs: Inputs, arrays: Any, chance: "Chance", plan: Plan
) -> stats.Evidence:
    """The test of the law, on one answer of either sampler. An impossible value is a finding."""
    precision = plan.precision(function)
    try:
        if function == "sample_sizes":
            sizes = stats.CellTest(inputs, arrays[0].size, precision=precision)
            sizes.add(*arrays)
            return sizes.evidence()
        path = stats.PathTest(
            *System.of(inputs), chance.rng, precision=precision, sizes_judged=2000
        )
        path.add(*arrays)
        return path.evidence()
    except stats.ImpossibleSampleError as error:
        evidence = stats.Evidence(arrays[0].size)
        evidence.record(error.finding)
        return evidence


class _CounterexampleError(Exception):
    pass


class Chance:
    """A check's randomness. It follows from the run's seed and the check's id alone, so it is
    the same whichever other checks run, and on whichever worker."""

    def __init__(self, seed: int, check_id: str, deep: bool) -> None:
        self.rng = np.random.default_rng([seed, zlib.crc32(check_id.encode())])
        self.effort = DEEP_FACTOR if deep else 1
        self._used: set[int] = set()

    def seeds(self, count: int) -> range:
        """Consecutive seeds not given out before, below 2³¹ so that any language can take them."""
        while True:
            first = int(self.rng.integers(1, 2**31 - count))
            if self._used.isdisjoint(seeds := range(first, first + count)):
                self._used.update(seeds)
                return seeds

    def seed(self) -> int:
        return self.seeds(1)[0]

    def for_all(self, judge: Judge, **strategies: Any) -> Callable[[Callable[..., None]], None]:
        """Run the decorated property on generated inputs, and keep its simplest failure."""
        import hypothesis  # slow to import, and most runs of a port have no use for it

        def run(prop: Callable[..., None]) -> None:
            stopped: list[Exception] = []

            @hypothesis.seed(self.seed())
            @hypothesis.settings(
                max_examples=60 * self.effort,
                database=None,
                deadline=None,
                report_multiple_bugs=False,
                phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
                suppress_health_check=list(hypothesis.HealthCheck),
            )
            @hypothesis.given(hypothesis.strategies.fixed_dictionaries(strategies))
            def search(example: dict[str, Any]) -> None:
                result = judge.result
                kept = result.failures, result.findings, result.failure_count
                result.failures, result.findings, result.failure_count = [], [], 0
                try:
                    if not stopped:
                        prop(**example)
                except DeclinedError:
                    pass
                except (ImplementationError, OutOfTimeError) as error:
                    # Hypothesis would try to shrink it, and wait for each hang again.
                    stopped.append(error)
                if judge.result.failure_count:
                    raise _CounterexampleError
                # A failure that does not repeat is a failure still.
                result.failures, result.findings, result.failure_count = kept

            with contextlib.suppress(_CounterexampleError, hypothesis.errors.Flaky):
                search()
            if stopped:
                raise stopped[0]

        return run
