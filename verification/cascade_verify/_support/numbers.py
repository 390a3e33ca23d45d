"""Doubles in JSON, which has no spelling for inf or NaN, and in messages."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def to_json(value: float) -> float | str:
    """Give the number, or one of the strings "inf", "-inf" and "nan"; `float` reads either back."""
    return value if math.isfinite(value) else str(float(value))


def call_text(function: str, inputs: Mapping[str, object]) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in inputs.items())
    return f"{function}({arguments})"


def is_single(values: Floats) -> NDArray[np.bool_]:
    """Say whether each value could have been held in single precision."""
    with np.errstate(over="ignore"):
        return np.asarray(values.astype(np.float32) == values)


def brief(value: float, digits: int = 3) -> str:
    """Write a number as a person would: 0.25, 1e4, 2.5e-7."""
    rounded = float(f"{value:.{digits}g}")
    if not math.isfinite(rounded) or rounded == 0 or 1e-3 <= abs(rounded) < 1e4:
        return f"{rounded:.{max(digits, 4)}g}"
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}"
