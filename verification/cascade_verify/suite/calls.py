"""The ways in which people call a Python function, beside the plain one with floats."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._numbers import Floats
from ..adapters import as_columns
from ..catalogue import DEFAULTS, QUANTITIES, SAMPLERS
from ..meet import Examinee
from ..plan import Plan

Arguments = dict[str, Any]

# Whole numbers wherever the regime allows: below p_c in two ways, and above it.
_WHOLE: list[Arguments] = [
    dict(zip(("z", "q", "n", "k", "p", "x0", "cap", "mu", "sigma", "eps"), row, strict=True))
    for row in [
        (5, 0.25, 2, 2, 0.375, 3, 7, 10, 1, 0.01),
        (9, 0.75, 3, 0.25, 3, 1, 12, 7, 2, 1),
        (4, 0.01, 1, 1, 2, 2, 50, 3, 1, 0.5),
    ]
]
# Unsorted, with a repeat, and from several regimes; and well conditioned, beside the first above.
_MIXED = {
    "z": [40.5, 0.5, 3.25, 900.0, 3.125, 3.25], "q": [0.9, 0.01, 0.5, 0.999, 0.2, 0.5],
    "k": [2.0, 0.125, 8.0, 1.0, 30.0, 2.0], "p": [0.25, 1.0, 0.46875, 0.005, 0.625, 0.25],
    "x0": [3.0, 0.125, 9.0, 1.0, 4.5, 3.0], "cap": [7.0, math.inf, 2.0, 300.0, 3.5, 7.0],
    "mu": [10.0, 2.0, 300.0, 5.0, 40.0, 10.0], "sigma": [1.0, 0.25, 2.0, 0.5, 0.125, 1.0],
    "eps": [1e-2, 1e-9, 1.0, 1e-4, 0.5, 1e-2],
}  # fmt: skip


class Way(NamedTuple):
    name: str
    given: Arguments
    left_out: str | None = None

    @property
    def spelled_out(self) -> "Way":
        """The same call, with the default written in."""
        return Way(self.name, self.given | {x: DEFAULTS[x] for x in DEFAULTS if x == self.left_out})

    def as_floats(self) -> Arguments:
        return DEFAULTS | {name: float(value) for name, value in self.given.items()}

    def sample(self, impl: Examinee, function: str, n: int, seed: int) -> Floats:
        """A row for each array that the sampler gives."""
        seeded = {} if impl.lacks(function, "seed") else {"seed": seed}
        return np.atleast_2d(impl.call_as_given(function, {"n": n, **self.given, **seeded})[0])


def _taken(impl: Examinee, function: str, point: Arguments) -> Arguments:
    names = SAMPLERS.get(function) or QUANTITIES[function].arguments
    is_set_elsewhere = ("n", "seed") if function in SAMPLERS else ()
    return {x: point[x] for x in names if not impl.lacks(function, x) and x not in is_set_elsewhere}


def _floats(point: Arguments) -> Arguments:
    return {name: value if name == "n" else float(value) for name, value in point.items()}


def _without_defaults(impl: Examinee, function: str, point: Arguments) -> Iterator[Way]:
    declared = impl.adapter.offer.defaults.get(function, {})
    for name in (x for x in DEFAULTS if x in declared):
        remark = " (its default is an integer)" * isinstance(declared[name], int)
        yield Way(f"{name} left out{remark}", {x: point[x] for x in point if x != name}, name)


def ways_to_call(impl: Examinee, function: str) -> Iterator[Way]:
    points = [_taken(impl, function, point) for point in _WHOLE]
    plain = _floats(points[0])
    for point in points:
        yield Way("whole numbers as integers", point)
        yield from _without_defaults(impl, function, _floats(point))
    varied = [name for name in plain if name != "n"]
    for name in varied:
        yield Way(f"an array for {name}", plain | {name: np.array(_MIXED[name])})
    first, mixed = varied[0], np.array(_MIXED[varied[0]])
    yield from _without_defaults(impl, function, plain | {first: mixed})
    yield Way(f"a list for {first}", plain | {first: mixed.tolist()})
    yield Way(f"an array of one for {first}", plain | {first: mixed[:1]})
    yield Way(f"a table for {first}", plain | {first: mixed.reshape(2, 3)})
    yield Way(f"a transposed table for {first}", plain | {first: mixed.reshape(2, 3).T})
    if first != "q":
        yield Way(f"an array of integers for {first}", plain | {first: np.array([6, 4, 40, 5])})
    yield Way("an array for each", plain | {name: np.array(_MIXED[name]) for name in varied})


def plain_values(impl: Examinee, function: str, way: Way) -> Floats:
    """From one call with floats for each element; NaN where that gives no answer."""
    columns, _ = as_columns(function, way.given)
    rows = zip(*columns.values(), strict=True)
    with impl.off_the_record():
        answers = [impl.answers(function, dict(zip(columns, row, strict=True)))[0] for row in rows]
    return np.concatenate(answers)


def ways_to_sample(impl: Examinee, plan: Plan, function: str) -> Iterator[Way]:
    if function == "sample_driven":
        for start in (0, 1):
            system = {"k": 1, "mu": 10, "sigma": 1, "eps": 0.01, "p_start": start}
            yield Way(f"whole numbers as integers, from {start}", system)
        return
    for index, point in enumerate(_WHOLE[:2]):
        yield Way(f"whole numbers as integers ({index + 1})", _taken(impl, function, point))
    # Sizes of ten million and endless cascades would meet any cap that is kept out of sight.
    laws = {
        "": (2.0, 0.375, 1.0),
        ", at large sizes": (1e-5, 9e4, 1e6),
        ", above p_c": (1.0, 2.0, 1.0),
    }
    for remark, (k, p, x0) in laws.items():
        law = {"k": k, "p": p, "x0": x0, "cap": math.inf}
        is_bounded = plan.pace(function).largest_cap(k, p) == math.inf
        if is_bounded and (x0 == 1 or not impl.lacks(function, "x0")):
            for way in _without_defaults(impl, function, _taken(impl, function, law)):
                if "x0" in way.given or x0 == 1:
                    yield way._replace(name=way.name + remark)
