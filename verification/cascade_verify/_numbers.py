"""Doubles in JSON, which has no spelling for inf or NaN, and in messages."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def to_json(value: float) -> float | str:
    """The number, or one of the strings "inf", "-inf" and "nan"; `float` reads either back."""
    return value if math.isfinite(value) else str(float(value))


def call_text(function: str, inputs: Mapping[str, float]) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in inputs.items())
    return f"{function}({arguments})"
