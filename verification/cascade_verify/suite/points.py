"""The user's own parameters, as `--at` takes them."""

import math
from typing import NamedTuple

from .._numbers import brief
from ..catalogue import DEFAULTS, Inputs
from ..search.ranges import RANGES

_FORMS = "give k and p (and x0, cap), or k, mu, sigma and eps (and p_start)"
_LIMITS = RANGES | {"cap": (0.0, math.inf), "p_start": (-1e30, 1e30)}


class Point(NamedTuple):
    function: str
    inputs: Inputs


def read_point(text: str) -> Point:
    given = _read_pairs(text)
    if {"k", "p"} <= given.keys() <= {"k", "p", "x0", "cap"}:
        law = {name: (DEFAULTS | given)[name] for name in ("k", "p", "x0", "cap")}
        _require_range(text, "k·x0", law["k"] * law["x0"])
        return Point("sample_sizes", law)
    system = ("k", "mu", "sigma", "eps")
    if set(system) <= given.keys() <= {*system, "p_start"}:
        typical = max(1 - 1 / given["mu"], 0.0) / given["k"]
        inputs = {name: given[name] for name in system}
        return Point("sample_driven", inputs | {"p_start": given.get("p_start", typical)})
    raise ValueError(f"--at {text}: {_FORMS}")


def write_point(inputs: Inputs) -> str:
    return ",".join(f"{name}={_exactly(x)}" for name, x in inputs.items() if x != math.inf)


def _exactly(value: float) -> str:
    return next(text for n in range(1, 18) if float(text := brief(value, n)) == value or n == 17)


def _read_pairs(text: str) -> Inputs:
    given: Inputs = {}
    for pair in text.split(","):
        name, _, number = (part.strip() for part in pair.partition("="))
        if name not in _LIMITS or name in given:
            problem = "is given twice" if name in given else "is not a parameter"
            raise ValueError(f"--at {text}: {name!r} {problem}; {_FORMS}")
        try:
            given[name] = float(number)
        except ValueError:
            raise ValueError(f"--at {text}: {name} must be a number, as in {name}=2") from None
        _require_range(text, name, given[name])
    return given


def _require_range(text: str, name: str, value: float) -> None:
    low, high = _LIMITS[name]
    if not low <= value <= high:
        raise ValueError(f"--at {text}: {name} must be from {low:g} to {high:g}, got {value:g}")
