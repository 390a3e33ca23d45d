"""The user's own parameters, as `--at` takes them."""

import math
from typing import NamedTuple

from .._support.numbers import brief
from ..model.catalogue import Inputs
from ..model.parameters import Law, System, require_within

_FORMS = "give k and p (and x0, cap), or k, mu, sigma and eps (and p_start)"
_NAMES = {*Law._fields, *System._fields, "p_start"}


class Point(NamedTuple):
    function: str
    inputs: Inputs


def read_point(text: str) -> Point:
    try:
        given = _read_pairs(text)
        require_within(given)
    except ValueError as error:
        raise ValueError(f"--at {text}: {error}") from None
    if {"k", "p"} <= given.keys() <= set(Law._fields):
        return Point("sample_sizes", Law.of(given)._asdict())
    if set(System._fields) == given.keys() - {"p_start"}:
        return Point("sample_driven", System.of(given).started(given.get("p_start")))
    raise ValueError(f"--at {text}: {_FORMS}")


def write_point(inputs: Inputs) -> str:
    return ",".join(f"{name}={_exactly(x)}" for name, x in inputs.items() if x != math.inf)


def _exactly(value: float) -> str:
    return next(text for n in range(1, 18) if float(text := brief(value, n)) == value or n == 17)


def _read_pairs(text: str) -> Inputs:
    given: Inputs = {}
    for pair in text.split(","):
        name, _, number = (part.strip() for part in pair.partition("="))
        if name not in _NAMES or name in given:
            problem = "is given twice" if name in given else "is not a parameter"
            raise ValueError(f"{name!r} {problem}; {_FORMS}")
        try:
            given[name] = float(number)
        except ValueError:
            raise ValueError(f"{name} must be a number, as in {name}=2") from None
    return given
