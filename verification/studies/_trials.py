"""Putting a generated fault through the suite's search in this process, to try hundreds of them."""

import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

from cascade_verify._numbers import Floats
from cascade_verify.adapters import Implementation
from cascade_verify.judge import Judge
from cascade_verify.meet import Profile
from cascade_verify.plan import Plan
from cascade_verify.results import CheckResult, Report
from cascade_verify.search.paths import PathProbe
from cascade_verify.search.sizes import SizeProbe
from cascade_verify.search.sweep import search
from cascade_verify.suite.harness import Chance
from cascade_verify.suite.options import Options

Sampler = Callable[[dict[str, Any]], list[Floats]]

# What each half of a search gets of the default budget, for a port with both samplers.
_SECONDS = 40.0


class _Planted(Implementation):
    def __init__(self, function: str, sampler: Sampler) -> None:
        super().__init__()
        self.functions, self._sampler = frozenset([function]), sampler

    def _evaluate(self, function: str, columns: dict[str, Floats]) -> Floats:
        raise NotImplementedError

    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]:
        return self._sampler(inputs)

    def close(self) -> None:
        """It holds nothing."""


@dataclasses.dataclass(frozen=True)
class Trial(Options):
    function: str = "sample_sizes"
    sampler: Sampler | None = None

    def open(self, start_within: float = math.inf) -> Implementation:
        assert self.sampler is not None
        return _Planted(self.function, self.sampler)

    def searched(self, shrinks: bool) -> Report:
        """The search's halves, as in a default run, until one of them fails."""
        impl, checks = self.meet(), []
        profile = Profile(impl, is_core=False)
        for half in (0, 1):
            checks.append(result := CheckResult(f"search.half[{half}]", functions=[self.function]))
            judge, chance = Judge(result, "standard"), Chance(self.seed, result.id, deep=False)
            impl.begin(result, math.inf, math.inf)
            plan = Plan(impl, profile, time.monotonic() + _SECONDS, 1, chance.seed)
            probe = SizeProbe if self.function == "sample_sizes" else PathProbe
            search(probe(impl, plan, chance.rng, chance.seed), judge, half, shrinks)
            if judge.conclude().status == "failed":
                break
        return Report("planted", "standard", checks, self.seed)
