"""Running a scalar kernel over arrays: validated, with masks kept, and open to Ctrl-C."""

import math
import sys
from collections.abc import Callable
from typing import Any, cast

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
        return cast(Values, _where_unmasked(kernel, shortcut, arguments))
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
        order, sizes = _sorted(z)
        first, stop, numbers = np.searchsorted(sizes, [edge, sys.float_info.max, math.inf], "right")
        values = np.full(z.size, math.nan)
        values[:first], values[stop:numbers] = curve.function(np.array([edge, math.inf]))
        values[first:stop] = values_along(curve, sizes[first:stop])
        return _monotone(values, order, direction)

    return shortcut


def quantiles_by_panels(q: Floats, k: float, p: float, x0: float) -> Floats:
    def excess(levels: Floats) -> Floats:
        return _each(size_integrals.excess_quantile, levels, k, p, x0)

    mass, lost_in_x0 = float(ufunc(size_law.extinction_probability)(k, p, x0)), x0 * 2.0**-53
    order, levels = _sorted(q)
    # So near the mass of the finite cascades, its own rounding matters, and each is found alone.
    marks = [0, mass / 2, mass * (1 - 1e-13), mass * (1 + 1e-13), 1]
    first, middle, near, beyond, numbers = np.searchsorted(levels, marks, "right")
    values, beyond = np.zeros(q.size), min(beyond, numbers)
    values[first:middle] = values_along(Curve(excess, 0.0, lost_in_x0, True), levels[first:middle])
    upper = levels[middle:near][::-1]
    values[middle:near] = values_along(Curve(excess, mass, lost_in_x0, True), upper)[::-1]
    distinct, back = np.unique(levels[near:beyond], return_inverse=True)
    values[near:beyond], values[beyond:], values[numbers:] = (
        excess(distinct)[back],
        math.inf,
        math.nan,
    )
    return x0 + _monotone(values, order, +1)


def _sorted(values: Floats) -> tuple[Any, Floats]:
    """The order of the values, with any NaN last, and the values in that order.

    Sorting is several times quicker than finding an order. So each index rides in the last bits of
    its value, and a second sort, which has next to nothing to do, mends what that disturbed.
    """
    indices = _SORTED_AT_ONCE - 1
    keys = (values.view(np.int64) & ~indices) | np.arange(values.size)
    keys.sort()
    rough = keys & indices
    order = rough[np.argsort(values[rough], kind="stable")]
    return order, values[order]


def _monotone(values: Floats, order: Any, direction: int) -> Floats:
    """Back in the caller's order. Each value is within its bound, and so is the greatest so far."""
    result = np.empty(values.size)
    result[order] = (np.maximum if direction > 0 else np.minimum).accumulate(values)
    return result
