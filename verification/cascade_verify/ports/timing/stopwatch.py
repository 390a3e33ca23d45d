"""One function of a port, checked and ready to be timed."""

import itertools
import math

import numpy as np

from ..._support import clock
from ..._support.numbers import Floats
from ..adapters import RaisedError
from . import sanity
from .timers import Convention, Port, Round, TimedModule
from .workloads import TimedCall

_GROWTH = 4
# A call that takes the first of these many seconds is lengthened only while its fixed cost, such
# as building a table, is still the greater part. One that takes the second is never lengthened.
_LONG_WAIT, _LONGEST_WAIT = 0.25, 1.0
# Reading and writing a request may take this many times the target for the computation in it.
_WAIT_PER_TARGET = 5


class Stopwatch:
    """Making one makes the first call and checks the answers, or raises an ImplementationError."""

    def __init__(self, port: Port, workload: TimedCall) -> None:
        self._port, self.workload = port, workload
        self._seeds = itertools.count(1)
        self.convention: Convention = port.conventions[0]
        # False if the time includes a program's own reading of requests and writing of replies.
        self.excludes_protocol = True
        self.items = _GROWTH
        self._round_trip = 0.0
        self.first_call_seconds = self._first_call()
        self._check_answers()

    def _first_call(self) -> float:
        """Attempts that fail count too, since a compiler is loaded during the first of them."""
        if not self.workload.varied:
            return self._round(_GROWTH, seed=1).exchange_seconds
        points, began = self.workload.landmarks(), clock.now()
        errors: dict[Convention, Exception] = {}
        for convention in self._port.conventions:
            self.convention, wasted = convention, clock.now() - began
            try:
                first = self._evaluate(points)
            except RaisedError as error:
                errors[convention] = error
                continue
            if first.answers[0].shape == points.shape:
                return wasted + first.exchange_seconds
        # Scalars are what every port must take, so the error that they met is the one to show.
        raise errors.get("scalars") or sanity.WrongAnswerError("it gave no single value at a point")

    def _check_answers(self) -> None:
        if self.workload.function != "simulate":
            self._check(self.items if self.workload.varied else sanity.SAMPLE_LENGTH)
            return
        assert isinstance(self._port, TimedModule)
        run = self._port.simulate(**self.workload.fixed | sanity.SIMULATION)
        sanity.check_simulation(self.workload, run.replica_mean_power)

    def _check(self, items: int) -> None:
        if self.workload.varied:
            landmarks = self.workload.landmarks()
            points = np.append(self.workload.points(max(items - landmarks.size, 0), 0), landmarks)
            sanity.check_formula(self.workload, points, self._evaluate(points).answers[0])
        elif self.workload.function != "simulate":
            sanity.check_sample(self.workload, items, self._round(items, seed=1).answers)

    def _evaluate(self, points: Floats) -> Round:
        load = self.workload
        assert load.varied
        return self._port.time_formula(
            load.function, load.fixed, load.varied, points, self.convention
        )

    def _round(self, items: int, seed: int) -> Round:
        if self.workload.varied:
            return self._evaluate(self.workload.points(items, seed))
        given = {"n": items, "seed": seed, **self.workload.fixed}
        return self._port.time_sampler(self.workload.function, given)

    def calibrate(self, target_seconds: float) -> None:
        """Lengthen the call until it takes this long, and its fixed cost no longer dominates."""
        items, before = 1, math.inf
        while True:
            rounds = [self._round(items, next(self._seeds)) for _ in range(3)]
            waited = min(each.exchange_seconds for each in rounds)
            has_own_time = _is_finely_timed(rounds)
            seconds = min(each.seconds or 0.0 for each in rounds) if has_own_time else waited
            is_long = seconds >= target_seconds or waited >= _WAIT_PER_TARGET * target_seconds
            is_proportional = seconds >= (2 if waited >= _LONG_WAIT else 3) * before
            is_at_a_limit = waited >= _LONGEST_WAIT or items >= self.workload.most_items
            if is_at_a_limit or (is_long and is_proportional):
                break
            items, before = min(items * _GROWTH, self.workload.most_items), seconds
        self.settle(items, has_own_time)
        # A port may take another route for a long array.
        self._check(items)

    def settle(self, items: int, excludes_protocol: bool) -> None:
        """Fix the length of a call and the clock, and start again from the first seed.

        Two versions that are settled alike get the same arguments in each pair of calls.
        """
        self.items, self.excludes_protocol = items, excludes_protocol
        self._round(items, seed=1)
        if not excludes_protocol:
            empty = min(self._round(1, seed).exchange_seconds for seed in range(1, 6))
            full = min(self._round(items, seed).exchange_seconds for seed in (1, 2))
            # If one item is a large part of the whole, this is no measure of the round trip.
            self._round_trip = empty if empty < full / 8 else 0.0
        self._seeds = itertools.count(1000)

    def __call__(self) -> float:
        """Measure the seconds that one more call takes, with new points or a new seed."""
        timed = self._round(self.items, next(self._seeds))
        if self.excludes_protocol and timed.seconds:
            return timed.seconds
        return max(timed.exchange_seconds - self._round_trip, timed.exchange_seconds / 2)


def _is_finely_timed(rounds: list[Round]) -> bool:
    """A clock that counts only whole milliseconds is too coarse for calls as short as these."""
    milliseconds = np.array([1e3 * (each.seconds or 0.0) for each in rounds])
    is_whole = np.abs(milliseconds - milliseconds.round()) < 5e-4
    return bool(milliseconds.min() > 0 and (not is_whole.all() or milliseconds.min() >= 20))
