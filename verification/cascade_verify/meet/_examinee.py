"""An implementation under examination: asked within a time limit, with a record of what it did."""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._numbers import Floats, call_text
from ..adapters import (
    DeclinedError,
    Implementation,
    ImplementationError,
    LackingError,
    NoAnswerError,
    RaisedError,
    as_columns,
)
from ..catalogue import DEFAULTS, QUANTITIES, SAMPLERS
from ..results import CheckResult, note_inputs
from ._warmth import Warmth

_DECLINES_KEPT = 3


class OutOfTimeError(Exception):
    """The budget has no more time for this. Giving up a check can never cause a false alarm."""


class NeverReturnsError(ImplementationError):
    """A request hangs that is too small for slowness to be the cause."""

    def __init__(self, function: str, request: Mapping[str, float], seconds: float) -> None:
        super().__init__(f"{call_text(function, request)} never returns")
        self.function, self.request, self.seconds = function, request, seconds


class Examinee:
    """What the checks know as `impl`. It has the methods of an `Implementation`.

    `hang_seconds` is how long a request for one sample may take before it is said to hang.
    """

    def __init__(self, adapter: Implementation, timeout: float, hang_seconds: float) -> None:
        self.adapter, self.timeout, self._hang_seconds = adapter, timeout, hang_seconds
        self.functions, self.complaints = adapter.functions, adapter.complaints
        self._has_answered: set[str] = set()
        self._warmth = Warmth(adapter.start_seconds)
        self.begin(CheckResult(""), math.inf, math.inf)

    def begin(self, record: CheckResult, deadline: float, end_of_run: float) -> None:
        """Start on a check. Only a cold start or a suspected hang takes it past its deadline."""
        self.record, self.deadline, self._end_of_run = record, deadline, end_of_run
        self.complaints.clear()

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def require_time(self) -> None:
        if self.seconds_left <= 0:
            raise OutOfTimeError

    def lacks(self, function: str, argument: str) -> bool:
        return argument in self.adapter.offer.lacks.get(function, ())

    @contextlib.contextmanager
    def off_the_record(self) -> Iterator[None]:
        """For requests whose answers are not judged, and so must not count as coverage."""
        record, complaints, self.record = self.record, self.complaints[:], CheckResult("")
        try:
            yield
        finally:
            self.record, self.complaints[:] = record, complaints

    def __getattr__(self, function: str) -> Any:
        if function not in QUANTITIES:
            raise AttributeError(function)
        return lambda **inputs: self.evaluate(function, **inputs)

    def evaluate(self, function: str, **inputs: Any) -> Any:
        columns, shape = as_columns(function, inputs)
        values, declined = self.answers(function, columns)
        if declined.any():
            raise DeclinedError(self.record.declined[-1])
        return values.reshape(shape) if shape else float(values[0])

    def answers(self, function: str, inputs: Mapping[str, Any]) -> tuple[Floats, Any]:
        """A value for each row, and a mask of the rows that were declined."""
        columns, _ = as_columns(function, dict(inputs))
        with self._in_time(function):
            values, reasons = self.adapter.answers(function, columns)
        declined = np.isin(np.arange(values.size), list(reasons))
        for reason in reasons.values():
            self._note_declined(reason)
        if not declined.all():
            note_inputs(
                self.record.ranges, function, {name: x[~declined] for name, x in columns.items()}
            )
        return values, declined

    def sample_sizes(self, **inputs: Any) -> Floats:
        return self.sample("sample_sizes", inputs)[0]

    def sample_driven(self, **inputs: Any) -> tuple[Floats, Floats]:
        p, z = self.sample("sample_driven", inputs)
        return p, z

    def sample(self, function: str, inputs: dict[str, Any]) -> list[Floats]:
        # The first request may have to wait for a compiler.
        is_tiny = inputs["n"] == 1 and function in self._has_answered
        try:
            with self._in_time(function, self._hang_seconds if is_tiny else math.inf):
                arrays = self.adapter.sample(function, inputs)
        except DeclinedError as error:
            self._note_declined(str(error))
            raise
        except (NoAnswerError, OutOfTimeError) as error:
            silence = error if isinstance(error, NoAnswerError) else error.__cause__
            if isinstance(silence, NoAnswerError) and silence.seconds > 0.9 * self._hang_seconds:
                self._look_for_a_hang(function, inputs)
            raise
        self._has_answered.add(function)
        asked = {name: (DEFAULTS | inputs)[name] for name in SAMPLERS[function] if name != "seed"}
        note_inputs(self.record.ranges, function, asked)
        return arrays

    def simulate(self, **inputs: Any) -> Any:
        with self._in_time("simulate"):
            run = self.adapter.simulate(**inputs)
        note_inputs(
            self.record.ranges,
            "simulate",
            {name: inputs[name] for name in ("k", "mu", "sigma", "eps")},
        )
        return run

    def call_as_given(self, function: str, inputs: dict[str, Any]) -> tuple[Floats, list[str]]:
        with self._in_time(function):
            result, altered = self.adapter.call_as_given(function, inputs)
        return result, altered

    @contextlib.contextmanager
    def _in_time(self, function: str, seconds: float = math.inf) -> Iterator[None]:
        self.require_time()
        began = time.monotonic()
        extra = self._warmth.allowance(function, self._end_of_run - began)
        limit = max(self.deadline, min(self.deadline + extra, self._end_of_run))
        self.adapter.deadline = min(limit, began + seconds)
        try:
            yield
        except LackingError:
            raise  # it was never asked
        except (DeclinedError, RaisedError):
            self._note_answer(function, began, limit)
            raise
        except ImplementationError as error:
            self._warmth.note_stop(function)
            if isinstance(error, NoAnswerError) and time.monotonic() >= limit:
                raise OutOfTimeError from error
            raise
        self._note_answer(function, began, limit)

    def _note_answer(self, function: str, began: float, limit: float) -> None:
        seconds = time.monotonic() - began
        self._warmth.note_answer(function, seconds)
        self.deadline = min(self.deadline + seconds, limit)

    def _look_for_a_hang(self, function: str, inputs: dict[str, Any]) -> None:
        """Ask again for 1, 8, 64, … samples, for as long as slowness could not explain silence."""
        was_warm, n = function in self._has_answered, 1
        while time.monotonic() + self._hang_seconds < self._end_of_run:
            request = inputs | {"n": min(n, inputs["n"])}
            try:
                self._warm_up(function, was_warm)
                began = time.monotonic()
                self.adapter.deadline = began + self._hang_seconds
                self.adapter.sample(function, request)
            except NoAnswerError as error:
                if time.monotonic() >= self._end_of_run:
                    return
                exact = self.adapter.request(function, request)
                raise NeverReturnsError(function, exact, error.seconds) from None
            except ImplementationError:
                return
            if n >= inputs["n"] or time.monotonic() - began > self._hang_seconds / 200:
                return
            n *= 8

    def _warm_up(self, function: str, is_possible: bool) -> None:
        """Let a restart and its compiling pass, so that they are not taken for a hang."""
        self.adapter.deadline = self._end_of_run
        with contextlib.suppress(ImplementationError):
            if is_possible:
                self.adapter.sample(function, self.trivial_request(function))
            else:
                self.adapter.restart()

    def trivial_request(self, function: str) -> dict[str, float]:
        """One cascade that, where the signature allows, needs no generation to be drawn."""
        if function == "sample_driven":
            return {"n": 1, "k": 1, "mu": 10, "sigma": 1, "eps": 0.01, "p_start": -1, "seed": 1}
        cap = math.inf if self.lacks(function, "cap") else 1.0
        return {"n": 1, "k": 1, "p": 0.5, "x0": 1, "cap": cap, "seed": 1}

    def _note_declined(self, reason: str) -> None:
        self.record.declined_count += 1
        if len(self.record.declined) < _DECLINES_KEPT:
            self.record.declined.append(reason)
