"""Many values of one smooth, monotone function for the price of a few hundred.

The logarithm of the function is interpolated in the logarithm of the distance from its singular
end, on panels that are halved until the interpolant is as good as the function itself.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._arithmetic import fma
from .._jit import Floats, entry_point

_DEGREE = 20
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
# A panel with no more values than this is not worth fitting.
_FEW = 3 * _DEGREE
# Wider panels, in e-folds of distance, seldom fit, and trying costs as much as succeeding.
_WIDEST = 4.0
# A twentieth of the bound for integrals, for the last coefficients, which stand for the error.
_TOLERANCE = 5e-14


class Curve(NamedTuple):
    function: Callable[[Floats], Floats]
    # The variate at which it is singular; all others lie to one side.
    origin: float
    # Values below this count as 0.
    floor: float = sys.float_info.min
    # For a quantile, whose error is measured in its variate.
    is_inverse: bool = False


def values_along(curve: Curve, variates: Floats) -> Floats:
    """The variates must be finite, and lead away from the origin."""
    if not (is_new := np.append(True, variates[1:] != variates[:-1])).all():
        return np.asarray(values_along(curve, variates[is_new])[np.cumsum(is_new) - 1])
    values, pending = np.empty(variates.size), [slice(0, variates.size)]
    while pending:
        part = pending.pop()
        if variates[part].size <= _FEW:
            values[part] = curve.function(variates[part])
        elif not _interpolate(curve, variates[part], values[part]):
            distances = np.abs(variates[part] - curve.origin)
            middle = np.sqrt(distances[0]) * np.sqrt(distances[-1])
            cut = part.start + np.searchsorted(distances, middle).clip(1, distances.size - 1)
            pending += [slice(part.start, cut), slice(cut, part.stop)]
    return values


def _interpolate(curve: Curve, variates: Floats, out: Floats) -> bool:
    """Fill `out` from one polynomial, if one will do."""
    start, reach = variates[0], variates[0] - curve.origin

    def position(variate: Floats) -> Floats:
        return np.asarray(np.log1p((variate - start) / reach))

    ends, width = curve.function(variates[[0, -1]]), float(position(variates[-1]))
    if ends[0] == ends[1] or ends.max() < curve.floor:
        out[:] = ends.min()
        return True
    if width > _WIDEST or ends.min() < curve.floor or ends.max() == np.inf:
        return False
    # The nodes are rounded to doubles, so the fit is made where they really are.
    nodes = np.append(start + reach * np.expm1(width * _NODES[:-1]), variates[-1])
    places = 2 * position(nodes) / width - 1
    if np.abs(places - (2 * _NODES - 1)).max() > 8e-3:
        return False
    known = np.concatenate([ends[:1], curve.function(nodes[1:-1]), ends[1:]])
    logs = np.log(known / ends[0])
    coefficients = np.linalg.solve(chebyshev.chebvander(places, _DEGREE), logs)
    if curve.is_inverse:
        slope = np.abs(np.diff(logs) / np.diff(places)).min() * 2 / width
        allowed = slope * max(1.0, -np.log(abs(variates[-1] - curve.origin)))
    else:
        allowed = max(1.0, np.abs(np.log(ends)).min())
    if not np.abs(coefficients[-3:]).max() <= _TOLERANCE * allowed:
        return False
    _sum_series(coefficients, position(variates) * (2 / width) - 1, out)
    np.clip(ends[0] * np.exp(out), ends.min(), ends.max(), out=out)
    return True


@entry_point
def _sum_series(coefficients: Floats, places: Floats, out: Floats) -> None:
    """Clenshaw's recurrence. NumPy's makes sixty passes over the array."""
    for i in range(places.size):
        last = before = 0.0
        for degree in range(_DEGREE, 0, -1):
            last, before = fma(2 * places[i], last, coefficients[degree] - before), last
        out[i] = fma(places[i], last, coefficients[0] - before)
