"""How small a bias in k the sizes of a path would show.

Each size has its own p, so no one slope gives this. Instead a few biases are tried at a few
typical values of p, against the path's test of the cdf. Its other tests can only add power.
"""

import math

import numpy as np

from .._support.numbers import Floats
from ..oracle import SizeTable
from ._cells import binomial_p_value
from ._evidence import RELIABLY
from ._precision import DOUBLE
from ._uniform import WIDTHS
from .samples import DrivenPath

_BIASES = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02)
_TYPICAL_POWERS = 12
_LEVELS = np.arange(1, 8) / 8


def least_bias_in_k(path: DrivenPath, level: float) -> dict[str, float]:
    """Give the least of a few biases that would fail at this level 99 times in 100, if any."""
    powers = np.quantile(path.p, (np.arange(_TYPICAL_POWERS) + 0.5) / _TYPICAL_POWERS)
    found = {}
    for bias in _BIASES:
        factors = (1 + bias, 1 - bias) if bias < 1 else (2.0, 0.5)
        if not all(_would_fail(path, powers, factor, level) for factor in factors):
            break
        found["k"] = bias
    return found


def _would_fail(path: DrivenPath, powers: Floats, factor: float, level: float) -> bool:
    n, k, eps = path.p.size, path.inputs["k"], path.inputs["eps"]
    below = np.mean([_fractions_below(k, factor, p, p / eps) for p in powers], axis=0)
    gaps = abs(below - _LEVELS) - RELIABLY * np.sqrt(below * (1 - below) / n)
    counts = np.rint(n * (_LEVELS + np.sign(below - _LEVELS) * np.maximum(gaps, 0)))
    return bool(binomial_p_value(counts, n, _LEVELS).min() * WIDTHS.size < level)


def _fractions_below(k: float, factor: float, p: float, cap: float) -> Floats:
    """Give the fraction of sizes below each quantile of their law, if k is really larger."""
    if not (1 + DOUBLE.edge < cap < math.inf and k * p < 1e3):
        return _LEVELS
    excess = np.geomspace(DOUBLE.edge, cap - 1, 400)
    claimed, true = (SizeTable(shape, p, 1.0).cdf(excess) for shape in (k, factor * k))
    below = np.interp(_LEVELS, [0, *np.maximum.accumulate(claimed), 1], [0, *true, 1])
    return np.asarray(below)
