"""An implementation written in Python: a module name, or a .py file."""

import contextlib
import importlib
import importlib.util
import math
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._numbers import call_text
from ..catalogue import FUNCTIONS
from ._implementation import Floats, Implementation, ImplementationError


class ModuleImplementation(Implementation):
    def __init__(self, name_or_path: str) -> None:
        super().__init__()
        with _blamed(f"loading {name_or_path}"):
            self._module = _load(name_or_path)
        self.functions = frozenset(
            name for name in FUNCTIONS if callable(getattr(self._module, name, None))
        )

    def _evaluate(self, function: str, columns: dict[str, Floats]) -> Floats:
        """With an array for the first argument if only that varies, else one point at a time."""
        (first, variate), *parameters = columns.items()
        with _blamed(function):
            if variate.size > 1 and all(np.all(column == column[0]) for _, column in parameters):
                # Scalar-only functions refuse arrays in too many ways to list.
                with contextlib.suppress(Exception):
                    fixed = {name: float(column[0]) for name, column in parameters}
                    values = np.asarray(self._call(function, {first: variate.copy(), **fixed}))
                    if values.shape == variate.shape and values.dtype.kind == "f":
                        return values.astype(float)
            rows = zip(*(column.tolist() for column in columns.values()), strict=True)
            points = [dict(zip(columns, row, strict=True)) for row in rows]
            return np.array([self._at_point(function, point) for point in points], float)

    def _at_point(self, function: str, inputs: dict[str, Any]) -> float:
        first = next(iter(inputs))
        try:
            return _real(self._call(function, inputs))
        except Exception as error:
            # Some functions take only arrays.
            with contextlib.suppress(Exception):
                return _real(self._call(function, inputs | {first: np.array([inputs[first]])}))
            call = call_text(function, inputs)
            self.complaints.append(f"{call} raised {type(error).__name__}: {error}")
            return math.nan

    def _call(self, function: str, inputs: dict[str, Any]) -> Any:
        whole = {"n": np.asarray(inputs["n"]).astype(int).tolist()} if "n" in inputs else {}
        return getattr(self._module, function)(**inputs | whole)

    def _sample(self, function: str, inputs: dict[str, float]) -> list[Floats]:
        with _blamed(call_text(function, inputs)):
            answer = self._call(function, inputs)
            arrays = [answer] if function == "sample_sizes" else answer
            return [np.array(array, float) for array in arrays]

    def simulate(self, **inputs: Any) -> Any:
        with _blamed(call_text("simulate", inputs)):
            return self._call("simulate", inputs)

    def close(self) -> None:
        """A module holds nothing that must be released."""


def _real(value: Any) -> float:
    number = np.asarray(value).item()
    if isinstance(number, str | bytes):
        raise TypeError(f"the result is text, {number!r:.40}")
    if isinstance(number, complex):
        if number.imag:
            raise TypeError(f"the result is complex, {number}")
        return number.real
    return float(number)


@contextlib.contextmanager
def _blamed(action: str) -> Iterator[None]:
    """Only the results are judged, so warnings are silenced; any exception is named."""
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except (Exception, SystemExit) as error:
        raise ImplementationError(f"{action} raised {type(error).__name__}: {error}") from error


def _load(name_or_path: str) -> ModuleType:
    if not name_or_path.endswith(".py"):
        # Last, so that a stray file here cannot stand in for an installed package.
        sys.path.append(str(Path.cwd()))
        return importlib.import_module(name_or_path)
    path = Path(name_or_path).resolve()
    spec = importlib.util.spec_from_file_location(f"_under_test_{path.stem}", path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    spec.loader.exec_module(module)
    return module
