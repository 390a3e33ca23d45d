"""How coarsely saved numbers were rounded, inferred from the numbers themselves."""

import numpy as np

from .._numbers import Floats

# Coarser than this is not taken for rounding; finer cannot be told from a double's own.
_SIGNIFICANT_DIGITS = range(3, 14)
_DECIMALS = range(2, 13)
# The first few values settle most questions, without a pass over millions.
_GLANCE = 200


def _are_multiples(values: Floats, unit: float, decades: Floats | None = None) -> bool:
    """Of the unit, or of the unit times each value's decade."""
    for part in (slice(_GLANCE), slice(None)):
        quotient = values[part] / (unit if decades is None else decades[part] * unit)
        if np.any(np.abs(quotient - np.rint(quotient)) > 1e-15 * quotient):
            return False
    return True


def rounding_radius(values: Floats) -> Floats:
    """Half a unit in the last place of each value, whether it was written with a number of
    significant digits, with a number of decimals, or in single precision. Else zero."""
    radius = np.zeros(values.shape)
    usable = np.isfinite(values) & (np.abs(values) > 1e-200)
    sizes = np.abs(values[usable])
    if not sizes.size:
        return radius
    if sizes.size > 4 * _GLANCE and not rounding_radius(sizes[:_GLANCE]).any():
        return radius
    decade = 10 ** np.floor(np.log10(sizes))
    unit = np.zeros(sizes.shape)
    for digits in _SIGNIFICANT_DIGITS:
        if _are_multiples(sizes, 10.0 ** (1 - digits), decade):
            unit = decade * 10.0 ** (1 - digits)
            break
    for decimals in _DECIMALS:
        if _are_multiples(sizes, 10.0**-decimals):
            radius[np.isfinite(values)] = 10.0**-decimals / 2
            break
    with np.errstate(over="ignore"):
        single = sizes.astype(np.float32)
    if np.array_equal(single, sizes):
        unit = np.maximum(unit, np.spacing(single))
    radius[usable] = np.maximum(radius[usable], unit / 2)
    return radius
