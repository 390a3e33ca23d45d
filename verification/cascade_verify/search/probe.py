"""What the search needs of a sampler: points to try, what they cost, and a test at each."""

import abc
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._numbers import Floats
from ..catalogue import Inputs
from ..meet import Examinee
from ..plan import Plan
from ..stats import Evidence


class Axis(NamedTuple):
    """A direction in which a failure is walked."""

    name: str
    ordinary: float
    low: float
    high: float


class Probe(abc.ABC):
    function: str
    dimensions: int
    axes: tuple[Axis, ...]
    # Points in a sweep, and samples at each, when time is no object.
    usual_points: int
    usual_samples: int
    # The most by which a point whose samples say little may multiply their number.
    most_boost = 12.0

    def __init__(
        self, impl: Examinee, plan: Plan, rng: np.random.Generator, seed: Callable[[], int]
    ) -> None:
        self.impl, self.plan, self.rng, self._seed = impl, plan, rng, seed
        self.pace, self.single = plan.pace(self.function), plan.is_single(self.function)

    @abc.abstractmethod
    def landmarks(self) -> list[Inputs]:
        """Points that no sweep should miss."""

    @abc.abstractmethod
    def point(self, u: Floats) -> Inputs:
        """The arguments that stand for this point of the unit cube."""

    @abc.abstractmethod
    def dullness(self, point: Inputs) -> float:
        """Roughly how many samples here say as much as one at an ordinary point."""

    def boosted(self, point: Inputs, n: int) -> int:
        return round(n * min(self.dullness(point), self.most_boost))

    @abc.abstractmethod
    def afford(self, point: Inputs, n: int, seconds: float) -> tuple[Inputs, int] | None:
        """The nearest point, and the most of n samples, that should take no longer than this."""

    @abc.abstractmethod
    def draw(self, point: Inputs, n: int) -> object:
        """What the sampler gives."""

    def afford_by_trial(self, point: Inputs, n: int, seconds: float) -> tuple[Inputs, int] | None:
        """As `afford`, for a sampler whose law is wrong, and whose cost therefore is unknown."""
        if not (affordable := self.afford(point, n, seconds)):
            return None
        point, n = affordable
        few, began = min(max(n // 20, 20), n), time.monotonic()
        self.draw(point, few)
        # Much of so short a request is overhead.
        multiple = 4 * seconds / (time.monotonic() - began + 1e-9)
        return point, min(n, int(few * max(multiple, 1)))

    @abc.abstractmethod
    def evidence(self, point: Inputs, n: int) -> Evidence:
        """From n fresh samples."""

    @abc.abstractmethod
    def place_of(self, point: Inputs) -> Inputs:
        """Where a point lies along each axis."""

    @abc.abstractmethod
    def point_at(self, place: Inputs) -> Inputs | None:
        """The inverse of `place_of`; None if that lies outside the stated ranges."""

    def shortcuts(self, place: Inputs) -> list[Inputs]:
        """Simpler places that no move along one axis would reach."""
        return []

    def _longest(self, seconds_each: float) -> int:
        return int(max(self.impl.timeout / 8 / seconds_each, 100))

    def _requests(self, n: int, longest: int) -> Iterator[dict[str, int]]:
        longest = min(longest, 1_000_000)
        for done in range(0, n, longest):
            yield {"n": min(longest, n - done), "seed": self._seed()}
