"""Causes that formulas and samplers share: being right for other parameters than those given."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..model.catalogue import Inputs
from ..results.diagnosis import Diagnosis

_POWERS = {"inverted": -1, "squared": 2, "square root": 0.5, "ignored": 0}


class Misreading(NamedTuple):
    """The implementation is right for the parameters that `apply` makes of those it is given."""

    diagnosis: Diagnosis
    apply: Callable[[Inputs], Inputs]


def _changed(diagnosis: Diagnosis, change: Callable[[float, Inputs], float]) -> Misreading:
    name = str(diagnosis.parameter)
    return Misreading(diagnosis, lambda inputs: inputs | {name: change(inputs[name], inputs)})


def _raised(name: str, cause: str) -> Misreading:
    return _changed(Diagnosis(cause, parameter=name), lambda value, _: value ** _POWERS[cause])


def _swapped(first: str, second: str) -> Misreading:
    diagnosis = Diagnosis("swapped", parameter=first, facts={"other": second})
    return Misreading(diagnosis, lambda x: x | {first: x[second], second: x[first]})


def scaled(name: str, factor: float) -> Misreading:
    return _changed(Diagnosis("scaled", parameter=name, factor=factor), lambda x, _: x * factor)


def misreadings(names: Sequence[str]) -> Iterator[Misreading]:
    """Those with nothing to estimate."""
    yield from (_raised(name, cause) for name in names for cause in _POWERS)
    yield from itertools.starmap(_swapped, itertools.combinations(names, 2))
    if {"k", "p"} <= set(names):
        yield _changed(Diagnosis("mean for scale", parameter="p"), lambda p, x: p / x["k"])
