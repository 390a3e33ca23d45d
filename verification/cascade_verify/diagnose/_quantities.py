"""What a formula's fault may follow: its arguments, and the model's own groups of them."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from ..model.catalogue import Inputs
from ..model.parameters import alpha_of
from ..oracle import doubles

# The size of the right answer. It shows cancellation and underflow, and no one argument sets it.
THE_VALUE = "a true value"


class _Group(NamedTuple):
    value: Callable[[Inputs], float]
    # The change of one argument that gives the group another value.
    lever: Callable[[Inputs, float], Inputs]


def _product(other: str) -> _Group:
    return _Group(lambda x: x["k"] * x[other], lambda x, value: {other: value / x["k"]})


def _distance(x: Inputs) -> float:
    return 1 - x["k"] * x["p"]


def _rate(x: Inputs) -> float:
    return float(doubles.cutoff(x["k"], x["p"]))


_GROUPS = {
    "kp": _product("p"),
    "|1 − kp|": _Group(
        lambda x: abs(_distance(x)),
        lambda x, value: {"p": (1 - math.copysign(value, _distance(x))) / x["k"]},
    ),
    "k·z": _product("z"),
    "k·x0": _product("x0"),
    "k·cap": _product("cap"),
    "z − x0": _Group(
        lambda x: x["z"] - x.get("x0", 1.0), lambda x, value: {"z": x.get("x0", 1.0) + value}
    ),
    "z/x0": _Group(lambda x: x["z"] / x["x0"], lambda x, value: {"z": x["x0"] * value}),
    "1 − q": _Group(lambda x: 1 - x["q"], lambda _, value: {"q": 1 - value}),
    "α": _Group(
        lambda x: alpha_of(x["k"], x["sigma"]),
        lambda x, value: {"sigma": math.sqrt(2 / (x["k"] * value))},
    ),
    "α·mu·(1 − kp)": _Group(
        lambda x: alpha_of(x["k"], x["sigma"]) * x["mu"] * _distance(x),
        lambda x, value: {"mu": value / (alpha_of(x["k"], x["sigma"]) * _distance(x))},
    ),
    "κ·z": _Group(lambda x: x["z"] * _rate(x), lambda x, value: {"z": value / _rate(x)}),
}


def quantities_of(inputs: Inputs) -> Inputs:
    found = dict(inputs)
    for name, group in _GROUPS.items():
        with contextlib.suppress(KeyError):
            found[name] = group.value(inputs)
    return found


def moved_to(inputs: Inputs, quantity: str, value: float) -> Inputs:
    if quantity in inputs:
        return inputs | {quantity: value}
    return inputs | _GROUPS[quantity].lever(inputs, value)
