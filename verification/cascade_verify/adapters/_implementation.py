"""The thing under test, as the suite sees it."""

import abc
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numbers import call_text
from ..catalogue import DEFAULTS, QUANTITIES, SAMPLERS

Floats = NDArray[np.float64]


class ImplementationError(Exception):
    """The implementation could not be loaded, or did not give an answer."""


class Implementation(abc.ABC):
    """Catalogue functions are its methods: keywords in, broadcast arrays out."""

    functions: frozenset[str]

    def __init__(self) -> None:
        # Exceptions that single evaluations raised; each such result stands as NaN.
        self.complaints: list[str] = []

    def __getattr__(self, function: str) -> Any:
        if function not in QUANTITIES:
            raise AttributeError(function)
        return lambda **inputs: self.evaluate(function, **inputs)

    def evaluate(self, function: str, **inputs: Any) -> Any:
        given = DEFAULTS | inputs
        arrays = {name: np.asarray(given[name], float) for name in QUANTITIES[function].arguments}
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        columns = {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}
        values = self._evaluate(function, columns)
        return values.reshape(shape) if shape else float(values[0])

    def sample_sizes(self, **inputs: Any) -> Floats:
        return self._checked_sample("sample_sizes", DEFAULTS | inputs, 1)[0]

    def sample_driven(self, **inputs: Any) -> tuple[Floats, Floats]:
        p, z = self._checked_sample("sample_driven", inputs, 2)
        return p, z

    def _checked_sample(self, function: str, given: dict[str, Any], count: int) -> list[Floats]:
        inputs = {
            name: int(given[name]) if name in ("n", "seed") else float(given[name])
            for name in SAMPLERS[function]
        }
        arrays = self._sample(function, inputs)
        if [array.shape for array in arrays] != [(inputs["n"],)] * count:
            raise ImplementationError(
                f"{call_text(function, inputs)} gave the wrong length: expected {count} array(s) "
                f"of {inputs['n']} values, got shapes {[array.shape for array in arrays][:3]}"
            )
        return arrays

    @abc.abstractmethod
    def _evaluate(self, function: str, columns: dict[str, Floats]) -> Floats: ...

    @abc.abstractmethod
    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]: ...

    @abc.abstractmethod
    def close(self) -> None: ...
