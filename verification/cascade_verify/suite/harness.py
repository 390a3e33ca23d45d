"""What the checks are written with."""

import contextlib
import zlib
from collections.abc import Callable
from typing import Any

import hypothesis
import numpy as np
import pytest

from ..adapters import DeclinedError, ImplementationError, LackingError
from ..catalogue import Inputs
from ..judge import Judge
from ..meet import Examinee, OutOfTimeError
from .options import DEEP_FACTOR


def check(
    equation: str,
    *needs: str,
    statistical: bool = False,
    weight: float | None = None,
    any_precision: bool = False,
) -> pytest.MarkDecorator:
    """Mark a test as a check of this equation, which calls these functions of `impl`.

    The first paragraph of its docstring is its title. `weight` is its claim on the time, for a
    check that can size its work to fit. Unless it is for `any_precision`, its formulas must work
    in doubles.
    """
    return pytest.mark.check(
        equation=equation,
        needs=needs,
        statistical=statistical,
        weight=float(statistical) if weight is None else weight,
        any_precision=any_precision,
    )


def settings(**named: Any) -> pytest.MarkDecorator:
    """Run a check once for each named `setting`."""
    return pytest.mark.parametrize("setting", named.values(), ids=list(named))


def judge_seeding(impl: Examinee, judge: Judge, function: str, inputs: Inputs, seed: int) -> None:
    if impl.lacks(function, "seed"):
        raise LackingError(f"needs seed in {function}")
    sampler = getattr(impl, function)
    first, again = (sampler(n=100, seed=seed, **inputs) for _ in range(2))
    repeats = np.array_equal(first, again)
    judge.holds("two calls", repeats, "equal samples", "others", seed=seed, **inputs)
    for other in {seed ^ (1 << bit) for bit in range(31)} - {0}:
        differs = not np.array_equal(first, sampler(n=100, seed=other, **inputs))
        judge.holds(f"seed {other}", differs, "another sample", "the same", seed=seed, **inputs)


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
                kept = judge.result.failures, judge.result.failure_count
                judge.result.failures, judge.result.failure_count = [], 0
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
                judge.result.failures, judge.result.failure_count = kept

            with contextlib.suppress(_CounterexampleError, hypothesis.errors.Flaky):
                search()
            if stopped:
                raise stopped[0]

        return run
