"""∫∫ a(κ)·b(t)·exp(−κt) dκ dt over the positive quadrant, by the trapezoid rule in ln κ and ln t.

On equal steps exp(−κt) depends only on the sum of the two indices, so a million terms need only
a few thousand values of a, b and exp. The terms are all positive, and are multiplied as Decimals,
which are some fifty times quicker than mpf.
"""

import decimal
import functools
import math
import operator
from collections.abc import Callable
from decimal import Decimal

import numpy as np
from mpmath import mp

from ._doubles import Floats
from ._precision import OracleError, Real

LogFactor = Callable[[Real], Real]

_MOST_HALVINGS = 16
_MOST_NODES = 20_000


def integrate_against_decay(
    log_a: LogFactor, log_b: LogFactor, least: Real, most: Real, bits: int
) -> Real:
    """Any peak lies at a t between `least` and `most`, and a κ between their inverses."""
    e_folds = bits * math.log(2) - 2
    # The integrand is analytic in a strip of half-width π/2, so the error is near exp(−π²/step).
    # Four halvings reach that step. It depends on the precision, so a confirmation tests it.
    step = 16 * 0.9 * math.pi**2 / e_folds
    a, b = _by_logarithm(log_a), _by_logarithm(log_b)
    first, last = math.floor(math.log(least) / step) - 3, math.ceil(math.log(most) / step) + 3
    rows, columns = range(-last, 1 - first), range(first, last + 1)
    previous = mp.zero
    for _ in range(_MOST_HALVINGS):
        rows, columns, logs = _window(a, b, rows, columns, step, e_folds)
        # Doubles tell cheaply whether the step is still far too coarse.
        if _resolves(logs):
            total = _sum(a, b, rows, columns, step, logs > logs.max() - e_folds - 8)
            # Halving the step squares the error, and `previous` had twice this step.
            if abs(total - previous) < total * mp.exp(-0.45 * e_folds):
                return total
            previous = total
        step /= 2
        rows, columns = (range(2 * each[0], 2 * each[-1] + 1) for each in (rows, columns))
    raise OracleError("the quadrature did not converge")


def _by_logarithm(log_factor: LogFactor) -> Callable[[int, float], Real]:
    """ln of x times the factor, at ln x = index·step. Each halving reuses what is known."""
    at = functools.cache(lambda y: y + log_factor(mp.exp(y)))
    return lambda index, step: at(mp.fmul(index, step, exact=True))


def _window(
    a: Real, b: Real, rows: range, columns: range, step: float, e_folds: float
) -> tuple[range, range, Floats]:
    """The indices outside which the terms are negligible, and the terms' rough logarithms."""
    while max(len(rows), len(columns)) < _MOST_NODES:
        log_a, log_b = (np.array([float(f(i, step)) for i in x]) for f, x in [(a, rows), (b, columns)])
        decay = np.exp(np.minimum(step * np.add.outer(rows, columns), 600))
        logs = log_a[:, None] + log_b - decay
        matters = logs > logs.max() - e_folds
        needed = _around(rows, matters.any(axis=1)), _around(columns, matters.any(axis=0))
        down, across = (
            slice(new.start - old.start, new.stop - old.start)
            for new, old in zip(needed, (rows, columns), strict=True)
        )
        if min(down.start, across.start, len(rows) - down.stop, len(columns) - across.stop) >= 0:
            return *needed, logs[down, across]
        rows, columns = _joined(rows, needed[0]), _joined(columns, needed[1])
    raise OracleError("the quadrature did not converge")


def _around(indices: range, matters: Floats) -> range:
    first, last = np.flatnonzero(matters)[[0, -1]]
    return range(indices[first] - 1, indices[last] + 2)


def _joined(old: range, new: range) -> range:
    """Widened by a good margin on any side that proved too narrow."""
    margin = 2 + len(old) // 8
    start = old.start if new.start >= old.start else new.start - margin
    return range(start, old.stop if new.stop <= old.stop else new.stop + margin)


def _resolves(logs: Floats) -> bool:
    terms = np.exp(logs - logs.max())
    return bool(abs(4 * terms[::2, ::2].sum() / terms.sum() - 1) < 1e-2)


def _sum(a: Real, b: Real, rows: range, columns: range, step: float, matters: Floats) -> Real:
    limits = {"Emin": decimal.MIN_EMIN, "Emax": decimal.MAX_EMAX}
    with decimal.localcontext(decimal.Context(mp.dps + 8, **limits)):  # type: ignore[arg-type]
        of_a = [Decimal(mp.nstr(a(i, step), mp.dps + 8)).exp() for i in rows]
        of_b = [Decimal(mp.nstr(b(j, step), mp.dps + 8)).exp() for j in columns]
        sums = range(rows[0] + columns[0], rows[-1] + columns[-1] + 1)
        decay = [(-(Decimal(step) * m).exp()).exp() for m in sums]
        total = Decimal(0)
        for i in np.flatnonzero(matters.any(axis=1)):
            first, last = np.flatnonzero(matters[i])[[0, -1]]
            total += of_a[i] * sum(map(operator.mul, of_b[first : last + 1], decay[i + first :]))
    return mp.mpf(str(total)) * mp.mpf(step) ** 2
