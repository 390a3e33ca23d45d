"""Running a scalar kernel over arrays: validated, with masks kept, and open to Ctrl-C."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import checked
from .._jit import Floats, ufunc
from . import large_system, size_integrals, size_law
from .panels import Curve, values_along

Values = float | Floats
# A quicker way to many values of one law: from the variates, and the parameters as floats.
Shortcut = Callable[..., Floats]

# Compiled code ignores Ctrl-C, so it returns to Python after a fraction of a second's values.
_CLOSED_FORMS_AT_ONCE, _SORTED_AT_ONCE = 1 << 20, 1 << 21
_INTEGRALS_AT_ONCE = {"averaged_sf": 1, "averaged_pdf": 32, "power_cdf": 512}
_SIZE_INTEGRALS_AT_ONCE = 256


def evaluate(kernel: Any, shortcut: Shortcut | None = None, /, **arguments: ArrayLike) -> Values:
    if any(isinstance(value, np.ma.MaskedArray) for value in arguments.values()):
        return _where_unmasked(kernel, shortcut, arguments)
    variate, *parameters = given = _validated(arguments)
    # Results that overflow or underflow are rounded to inf or 0, as they should be.
    with np.errstate(all="ignore"):
        if not any(array.ndim for array in given):
            return float(ufunc(kernel)(*given))
        if shortcut is None or variate.size < 2 or any(array.size != 1 for array in parameters):
            return _each(kernel, *given)
        flat, law = variate.ravel(), [array.item() for array in parameters]
        pieces = [
            shortcut(flat[i : i + _SORTED_AT_ONCE], *law)
            for i in range(0, flat.size, _SORTED_AT_ONCE)
        ]
    values = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    return values.reshape(np.broadcast_shapes(*(array.shape for array in given)))


def _validated(arguments: dict[str, ArrayLike]) -> list[Floats]:
    first = next(iter(arguments))
    given = {
        name: checked(name, value, as_variate=name == first == "p")
        for name, value in arguments.items()
    }
    if "n" in given and np.any(given["n"] % 1):
        raise ValueError(f"n must be a whole number from 0 to 20, got {arguments['n']!r:.60}")
    if "x0" in given:
        checked("k·x0", given["k"] * given["x0"])
    if "sigma" in given:
        checked("alpha = 2/(k·sigma²)", 2 / (given["k"] * given["sigma"] ** 2))
    return list(given.values())


def _where_unmasked(kernel: Any, shortcut: Shortcut | None, arguments: dict[str, Any]) -> Any:
    """What lies under a mask is neither validated nor used."""
    mask = np.logical_or.reduce(np.broadcast_arrays(*map(np.ma.getmaskarray, arguments.values())))
    result = np.ma.masked_array(np.full(np.shape(mask), math.nan), mask)
    if not np.all(mask):
        data = {name: np.ma.getdata(value) for name, value in arguments.items()}
        kept = {
            name: np.broadcast_to(x, result.shape)[~mask] if x.ndim else x
            for name, x in data.items()
        }
        result.data[~mask] = evaluate(kernel, shortcut, **kept)
    return result if result.ndim else result[()]


def _each(kernel: Any, *arrays: Any) -> Floats:
    is_an_integral = kernel.py_func.__module__ == size_integrals.__name__
    usual = _SIZE_INTEGRALS_AT_ONCE if is_an_integral else _CLOSED_FORMS_AT_ONCE
    loop, at_once = ufunc(kernel), _INTEGRALS_AT_ONCE.get(kernel.__name__, usual)
    if np.broadcast(*arrays).size <= at_once:
        return np.asarray(loop(*arrays))
    with np.nditer([*arrays, None], ["external_loop", "buffered"], buffersize=at_once) as pieces:
        for *piece, out in pieces:
            out[...] = loop(*piece)
        return np.asarray(pieces.operands[-1])


def densities(z: Floats, k: float, p: float, x0: float) -> Floats:
    values = np.empty(z.size)
    size_law.size_pdf_of_one_law(np.require(z, requirements=["C", "A", "W"]), k, p, x0, values)
    return values


def tail_by_panels(kernel: Any, direction: int) -> Shortcut:
    """For a function of z that rises (+1) or falls (−1) from the edge of the support."""

    def shortcut(z: Floats, *law: float) -> Floats:
        edge = 1.0 if kernel is large_system.averaged_sf else law[-1]
        curve = Curve(lambda sizes: _each(kernel, sizes, *law), edge)
        distinct, back = _distinct(np.maximum(z, edge))
        inside = (edge < distinct) & (distinct < math.inf)
        values = np.empty(distinct.size)
        values[~inside] = curve.function(distinct[~inside])
        values[inside] = values_along(curve, distinct[inside])
        # Each value is within its bound, and so is the greatest so far.
        return np.asarray((np.maximum if direction > 0 else np.minimum).accumulate(values)[back])

    return shortcut


def quantiles_by_panels(q: Floats, k: float, p: float, x0: float) -> Floats:
    def excess(levels: Floats) -> Floats:
        return _each(size_integrals.excess_quantile, levels, k, p, x0)

    mass = float(ufunc(size_law.extinction_probability)(k, p, x0))
    distinct, back = _distinct(q)
    lower, upper = (
        (distinct > 0) & (distinct < mass / 2),
        (mass / 2 <= distinct) & (distinct < mass),
    )
    values, lost_in_x0 = np.full(distinct.size, math.inf), x0 * 2.0**-53
    values[lower] = values_along(Curve(excess, 0.0, lost_in_x0, True), distinct[lower])
    values[upper] = values_along(Curve(excess, mass, lost_in_x0, True), distinct[upper][::-1])[::-1]
    ends = ~(lower | upper | (distinct > mass * (1 + 1e-12)))
    values[ends] = excess(distinct[ends])
    return np.asarray(x0 + np.maximum.accumulate(values)[back])


def _distinct(values: Floats) -> tuple[Floats, Any]:
    """The values in order with any NaN last, and the index that puts them back."""
    if np.all(values[1:] > values[:-1]):
        return values, slice(None)
    distinct, back = np.unique(values, return_inverse=True)
    return distinct, back
