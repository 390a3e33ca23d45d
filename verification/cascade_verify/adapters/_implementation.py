"""The thing under test, as the suite sees it."""

import abc
import math
import time
from typing import Any

import numpy as np

from .._numbers import Floats, call_text
from ..catalogue import DEFAULTS, QUANTITIES, SAMPLERS
from ._errors import DeclinedError, ImplementationError, LackingError
from ._offer import Offer

DEFAULT_TIMEOUT = 30.0
# Points are sent a few at first and more while the answers are quick, so that the time limit
# falls on a point that hangs and not on a long list of slow ones.
_FIRST_BATCH, _QUICK_SECONDS = 32, 0.5


class Implementation(abc.ABC):
    """Catalogue functions are its methods: keywords in, broadcast arrays out."""

    functions: frozenset[str]
    how_to_decline = ""

    def __init__(self) -> None:
        self.offer = Offer()
        # Exceptions that single evaluations raised; each such result stands as NaN.
        self.complaints: list[str] = []
        # No answer is awaited past this reading of `time.monotonic`.
        self.deadline = math.inf
        self.start_seconds = 0.0
        # Why each point of the batch in hand was declined, by its position.
        self._declined: dict[int, str] = {}

    def __getattr__(self, function: str) -> Any:
        if function not in QUANTITIES:
            raise AttributeError(function)
        return lambda **inputs: self.evaluate(function, **inputs)

    def evaluate(self, function: str, **inputs: Any) -> Any:
        columns, shape = as_columns(function, inputs)
        values, declined = self.answers(function, columns)
        if declined:
            raise DeclinedError(next(iter(declined.values())))
        return values.reshape(shape) if shape else float(values[0])

    def answers(self, function: str, columns: dict[str, Floats]) -> tuple[Floats, dict[int, str]]:
        """A value for each row; and by row, the reasons for those that were declined."""
        columns = self._taken_by(function, columns)
        values = np.empty(next(iter(columns.values())).size)
        declined: dict[int, str] = {}
        done, length = 0, _FIRST_BATCH
        while done < values.size:
            rows, began = slice(done, done + length), time.monotonic()
            self._declined = {}
            values[rows] = self._evaluate(function, {name: x[rows] for name, x in columns.items()})
            declined |= {done + row: reason for row, reason in self._declined.items()}
            done += length
            length *= 4 if time.monotonic() - began < _QUICK_SECONDS else 1
        return values, declined

    def sample_sizes(self, **inputs: Any) -> Floats:
        return self.sample("sample_sizes", inputs)[0]

    def sample_driven(self, **inputs: Any) -> tuple[Floats, Floats]:
        p, z = self.sample("sample_driven", inputs)
        return p, z

    def sample(self, function: str, given: dict[str, Any]) -> list[Floats]:
        inputs = self.request(function, given)
        arrays, count = self._sample(function, inputs), 1 if function == "sample_sizes" else 2
        if [array.shape for array in arrays] != [(inputs["n"],)] * count:
            raise ImplementationError(
                f"{call_text(function, inputs)} gave the wrong length: expected {count} array(s) "
                f"of {inputs['n']} values, got shapes {[array.shape for array in arrays][:3]}"
            )
        return arrays

    def request(self, function: str, given: dict[str, Any]) -> dict[str, Any]:
        """The arguments of a sampler exactly as it will get them."""
        given = DEFAULTS | given
        inputs = {
            name: int(given[name]) if name in ("n", "seed") else float(given[name])
            for name in SAMPLERS[function]
        }
        return self._taken_by(function, inputs)

    def _taken_by(self, function: str, inputs: dict[str, Any]) -> dict[str, Any]:
        if function in self.offer.misfits:
            raise ImplementationError(self.offer.misfits[function])
        lacks = self.offer.lacks.get(function, set())
        for name in lacks & DEFAULTS.keys():
            if np.any(inputs[name] != DEFAULTS[name]):
                raise LackingError(f"needs {name} in {function}")
        return {name: value for name, value in inputs.items() if name not in lacks}

    def restart(self) -> None:  # noqa: B027
        """Start again now, if it was stopped, and not as part of the next request."""

    def _first_start(self, seconds: float) -> None:
        began = time.monotonic()
        self.deadline = began + seconds
        self.restart()
        self.deadline, self.start_seconds = math.inf, time.monotonic() - began

    def _patience(self, timeout: float) -> float:
        return max(min(timeout, self.deadline - time.monotonic()), 0.0)

    @abc.abstractmethod
    def _evaluate(self, function: str, columns: dict[str, Floats]) -> Floats: ...

    @abc.abstractmethod
    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]: ...

    @abc.abstractmethod
    def close(self) -> None: ...


def as_columns(function: str, inputs: dict[str, Any]) -> tuple[dict[str, Floats], tuple[int, ...]]:
    """Every argument, broadcast and flattened; and the shape to give the result."""
    given = DEFAULTS | inputs
    arrays = {name: np.asarray(given[name], float) for name in QUANTITIES[function].arguments}
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    return {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}, shape
