"""Telling whether a function works in single precision, from its answers alone.

A small error is no sign of it: a formula that is off by a millionth is simply wrong.
"""

import numpy as np

from .._numbers import Floats, is_single
from ..vectors import Case, cases_at_unit_x0, load_cases
from ._examinee import Examinee

_PROBES = 8
# Lost in rounding to single precision, and plain to see in 12 digits.
_NUDGE = 1 + 2.0**-33
# At this power of two, z − 1 is nearly always the first Gamma draw, scaled exactly.
_FAINT = 2.0**-10


def formula_is_single(impl: Examinee, function: str) -> bool:
    """Its results are singles, or it rounds its arguments to singles."""
    cases = _probes(function, impl.lacks(function, "x0"), impl.lacks(function, "cap"))
    if not cases:
        return False
    columns = {name: np.array([case.inputs[name] for case in cases]) for name in cases[0].inputs}
    values, _ = impl.answers(function, columns)
    errors = [case.error(value) for case, value in zip(cases, values, strict=True)]
    if not 1e-10 < np.median(errors) < 1e-3:
        return False
    if is_single(values).all():
        return True
    moved = {name: x if name in ("n", "x0") else x * _NUDGE for name, x in columns.items()}
    unmoved = impl.answers(function, moved)[0] == values
    return bool(unmoved.mean() > 0.7) and not _is_printed_short(values)


def _probes(function: str, lacks_x0: bool, lacks_cap: bool) -> list[Case]:
    """Well-conditioned cases whose values are not singles already, as 0 and 1 are."""
    cases = [
        case
        for case in (cases_at_unit_x0() if lacks_x0 else load_cases())
        if case.function == function
        and case.regime in ("ordinary", "supercritical")
        and 1e-6 < abs(float(case.expected)) < 1e6
        and not is_single(np.array(float(case.expected)))
        and not (lacks_cap and np.isfinite(case.inputs["cap"]))
    ]
    return cases[:_PROBES]


def _is_printed_short(values: Floats) -> bool:
    """Doubles printed with too few digits, which is a fault with a cure of its own."""
    return all(float(f"{value:.6e}") == value for value in values)


def sampler_is_single(impl: Examinee, function: str) -> bool:
    """Its Gamma draws, its sizes or its powers are singles. A double's are once in 250,000."""
    if function == "sample_sizes":
        sizes = impl.sample_sizes(n=64, k=1, p=_FAINT, seed=1)
        return _mostly_single((sizes - 1) / _FAINT)
    p, z = impl.sample_driven(n=64, k=1, mu=10, sigma=0.5, eps=1e-4, p_start=0.75, seed=1)
    return _mostly_single(p) or _mostly_single(z)


def _mostly_single(values: Floats) -> bool:
    # Whole numbers and repeats have other causes.
    distinct = np.unique(values[np.isfinite(values) & (values != np.rint(values))])
    return distinct.size > values.size / 2 and bool(is_single(distinct).mean() > 0.6)
