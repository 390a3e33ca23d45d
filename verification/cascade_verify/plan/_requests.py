"""Sizing one check's requests. Every size is fixed from a discarded pilot, before the sample that
is judged is drawn, so the test is exactly as valid as with a size fixed in advance."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from .._numbers import brief
from ..adapters import LackingError
from ..catalogue import Inputs
from ..meet import Examinee, Pace, Profile

_LARGEST_REQUEST = 1_000_000
_FEWEST_SAMPLES = 64
# What it costs to receive and judge each value.
_JUDGING_SECONDS = {"sample_sizes": 3e-7, "sample_driven": 8e-7}
# The parts of a check's time that may go on its pilot, and on its first sample.
_FOR_THE_PILOT, _FOR_THE_SAMPLE = 0.15, 0.85

Batches = Callable[[int], Iterator[dict[str, int]]]


class Plan:
    """`effort` is the most by which a sample may exceed its usual size; `seed` gives fresh
    seeds."""

    def __init__(
        self, impl: Examinee, profile: Profile, target: float, effort: int, seed: Callable[[], int]
    ) -> None:
        self._impl, self._profile, self._seed = impl, profile, seed
        self.target, self.effort = target, effort

    @property
    def seconds_left(self) -> float:
        return max(self.target - time.monotonic(), 0.0)

    def pace(self, function: str) -> Pace:
        return self._profile.pace(function)

    def is_single(self, function: str) -> bool:
        """Whether to judge it as single precision allows."""
        return function in self._impl.record.single_precision

    def limit(self, remark: str) -> None:
        """Say, in the coverage, what was left out."""
        if remark not in self._impl.record.limits:
            self._impl.record.limits.append(remark)

    def within_reach(self, law: Inputs) -> Inputs:
        """The nearest law that `sample_sizes` can be asked for, at a bounded cost."""
        k, p, x0, cap = (law[name] for name in ("k", "p", "x0", "cap"))
        if self._impl.lacks("sample_sizes", "x0"):
            k, p, x0, cap = k * x0, p / x0, 1.0, cap / x0
        pace = self.pace("sample_sizes")
        largest = pace.largest_cap(k, p)
        if self._impl.lacks("sample_sizes", "cap"):
            if largest < math.inf:
                raise LackingError("needs cap in sample_sizes")
            cap = math.inf
        elif cap > largest:
            if k * p > 1 and pace.is_slow:
                self.limit("sample_sizes is slow, so from p_c up it was always given a cap.")
            # Well above p_c, a cascade that has grown this large will not end.
            endless = 1e3 * (x0 + 1 / (k * math.log(k * p) ** 2)) if k * p > 1 else math.inf
            cap = float(brief(min(max(largest, 3 * x0), endless), 1))
        return {"k": k, "p": p, "x0": x0, "cap": cap}

    def batches(self, function: str, inputs: Inputs, usual: int) -> Batches:
        """A function that gives `n` and `seed` for the requests of a stage, by its multiple."""
        total, longest = self.sample_size(function, inputs, usual)
        longest = min(longest, _LARGEST_REQUEST)

        def requests(multiple: int) -> Iterator[dict[str, int]]:
            for done in range(0, total * multiple, longest):
                yield {"n": min(longest, total * multiple - done), "seed": self._seed()}

        return requests

    def sample_size(self, function: str, inputs: Inputs, usual: int) -> tuple[int, int]:
        """How many values the check's time buys, and how many are safe to ask for at once."""
        most = usual * self.effort
        if math.isinf(self.target):
            self._impl.record.sample_share = self.effort
            return most, most
        each = self._pilot(function, inputs, most)
        affordable = _FOR_THE_SAMPLE * self.seconds_left / (each + _JUDGING_SECONDS[function])
        total = self._step_down(usual, affordable, _FEWEST_SAMPLES)
        return total, max(int(self._impl.timeout / 8 / each), 1)

    def repeats(self, request: Callable[[], Any], usual: int, fewest: int) -> int:
        """How many times the check's time allows this request to be made."""
        if math.isinf(self.target):
            self._impl.record.sample_share = self.effort
            return usual * self.effort
        began, done = time.monotonic(), 0
        patience = min(_FOR_THE_PILOT * self.seconds_left, 0.1)
        with self._impl.off_the_record():
            while not done or (time.monotonic() < began + patience and done < 8):
                request()
                done += 1
        each = (time.monotonic() - began) / done
        return self._step_down(usual, _FOR_THE_SAMPLE * self.seconds_left / each, fewest)

    def enlargement(self, run: Callable[[], Any], seconds: float) -> int:
        """The multiple of a run, which cannot be made shorter and should take about this long."""
        if math.isfinite(self.target) and (self.effort == 1 or self.seconds_left < 4 * seconds):
            return 1
        return self.repeats(run, usual=1, fewest=1)

    def _pilot(self, function: str, inputs: Inputs, most: int) -> float:
        """Seconds for each value, from requests that grow until their set-up no longer counts."""
        give_up = time.monotonic() + _FOR_THE_PILOT * self.seconds_left
        n, before = 1, math.inf
        with self._impl.off_the_record():
            while True:
                began = time.monotonic()
                self._impl.sample(function, inputs | {"n": n, "seed": 1})
                seconds = time.monotonic() - began
                is_timed = seconds > max(0.02, 3 * before) and n >= _FEWEST_SAMPLES
                is_late = time.monotonic() + seconds > give_up and seconds > 0.005
                if is_timed or is_late or 32 * n > min(most, _LARGEST_REQUEST):
                    return max(seconds, 1e-6) / n
                n, before = 6 * n, seconds

    def _step_down(self, usual: int, affordable: float, fewest: int) -> int:
        """Sizes fall in steps, so that a run is likely to be repeated exactly."""
        total = float(usual * self.effort)
        while total > affordable and total / 1.25 >= fewest:
            total /= 1.25
        self._impl.record.sample_share = total / usual
        return round(total)
