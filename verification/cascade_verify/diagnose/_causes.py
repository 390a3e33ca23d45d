"""What the explanations share: ways to misread the parameters, and the words for them.

A diagnosis' text here has no subject. The functions that it holds for are put before it later.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .._numbers import brief
from ..catalogue import Inputs
from ..results import Diagnosis

# An explanation is given up below the first level. The plain model must fail below the second.
FITS, MISFITS = 1e-4, 1e-7

_FAMILIAR = {
    "p inverted": (
        "takes p as a rate, but p is the scale of the Gamma law: pass 1/p where a rate is wanted"
    ),
    "sigma squared": (
        "uses sigma² where it should use sigma: it passes a variance for a standard deviation"
    ),
    "sigma square root": (
        "uses √sigma where it should use sigma: sigma is a standard deviation, not a variance"
    ),
    "eps inverted": "takes eps as the system's size, or as a rate, but it is the inverse of both",
}


class Misreading(NamedTuple):
    """The implementation is right for the parameters that `apply` makes of those it is given."""

    diagnosis: Diagnosis
    apply: Callable[[Inputs], Inputs]


def _changed(name: str, change: Callable[[Inputs], float]) -> Callable[[Inputs], Inputs]:
    return lambda inputs: inputs | {name: change(inputs)}


def _power(name: str, exponent: float) -> Callable[[Inputs], Inputs]:
    return _changed(name, lambda inputs: inputs[name] ** exponent)


def _swapped(first: str, second: str) -> Callable[[Inputs], Inputs]:
    return lambda inputs: inputs | {first: inputs[second], second: inputs[first]}


def misreadings(names: Sequence[str]) -> Iterator[Misreading]:
    """Those with nothing to estimate, which are the simplest."""
    for name in names:
        for cause, exponent, used in [
            ("inverted", -1, f"1/{name}"),
            ("squared", 2, f"{name}²"),
            ("square root", 0.5, f"√{name}"),
        ]:
            text = _FAMILIAR.get(
                f"{name} {cause}", f"behaves as if it were given {used} for {name}"
            )
            yield Misreading(Diagnosis(cause, f"{text}.", parameter=name), _power(name, exponent))
        text = f"ignores {name}, and behaves as if it were always 1."
        yield Misreading(Diagnosis("ignored", text, parameter=name), _power(name, 0))
    for first, second in itertools.combinations(names, 2):
        text = f"has {first} and {second} the wrong way round."
        yield Misreading(Diagnosis("swapped", text, parameter=first), _swapped(first, second))
    if {"k", "p"} <= set(names):
        text = "takes p as the mean of the offspring, but that is k·p: p is the Gamma law's scale."
        yield Misreading(
            Diagnosis("mean for scale", text, parameter="p"),
            _changed("p", lambda x: x["p"] / x["k"]),
        )


def scaled(name: str, factor: float) -> Misreading:
    text = (
        f"behaves as if it were given {factor_text(factor)} times {name}. Look for a stray factor "
        f"on {name}."
    )
    return Misreading(
        Diagnosis("scaled", text, parameter=name, factor=factor),
        _changed(name, lambda x: x[name] * factor),
    )


def confined(diagnosis: Diagnosis) -> Diagnosis:
    """For a stray factor that holds at ordinary parameters, and not at all of the extreme ones."""
    text = (
        f"{diagnosis.text.partition('. ')[0]}, but only over part of its range. Look for a branch "
        "or a threshold."
    )
    return dataclasses.replace(diagnosis, cause="region", text=text)


def factor_text(factor: float) -> str:
    """With two digits of its distance from 1."""
    return brief(factor, max(3, 2 + math.ceil(-math.log10(min(abs(factor - 1), 1) + 1e-15))))


def read_inputs(text: str) -> Inputs:
    """The parameters of a failure, back from their text; nothing if they are not plain numbers."""
    try:
        return {name: float(x) for name, x in (pair.split("=") for pair in text.split(", "))}
    except ValueError:
        return {}
