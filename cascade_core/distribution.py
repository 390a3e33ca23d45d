"""The size law as a SciPy distribution: `CascadeSize(k=1, p=0.5, x0=1)`.

SciPy's distributions have unit mass, so this one stops at p_c. Sizes above 1e100, which SciPy's
quadrature asks for, count as infinite. This is a module of its own because importing scipy.stats
takes longer than importing all the rest.
"""

import math
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from ._laws import functions, summaries
from ._laws.arrays import evaluate
from ._laws.size_integrals import upper_quantile

__all__ = ["CascadeSize"]

_LOWER, _UPPER = -1, 1


def _require_an_end(k: Any, p: Any) -> None:
    # p = 1/k may round to just above p_c, which loses no mass that a double could show.
    if np.any(k * p > 1):
        raise ValueError("CascadeSize needs k·p ≤ 1: above p_c some cascades never end")


def _up_to_critical(function: Any) -> Any:
    def method(self: Any, variate: Any, *, k: Any, p: Any, x0: Any) -> Any:
        _require_an_end(k, p)
        return np.asarray(function(np.where(variate > 1e100, math.inf, variate), k, p, x0))

    return method


def _upper_quantile(q: Any, k: Any, p: Any, x0: Any) -> Any:
    return evaluate(upper_quantile, q=q, k=k, p=p, x0=x0)


def _log_of_tail(side: int) -> Any:
    return _up_to_critical(lambda z, k, p, x0: summaries.log_of_tail(z - x0, k, p, x0, side))


def _quantile_of_log(side: int) -> Any:
    near, far = (_upper_quantile, functions.size_quantile)[::side]

    def quantile(log_q: Any, *law: Any) -> Any:
        sizes = np.where(log_q < -1, near(np.exp(log_q), *law), far(-np.expm1(log_q), *law))
        if np.any(underflows := np.broadcast_to(log_q < -700, sizes.shape)):
            log_q, k, p, x0 = (np.broadcast_to(x, sizes.shape)[underflows] for x in (log_q, *law))
            sizes[underflows] = summaries.far_quantile(log_q, k, p, x0, side)
        return sizes

    return _up_to_critical(quantile)


class _SizeLaw:
    """The total size of a cascade, for k·p ≤ 1."""

    __make_distribution_version__ = "1.16.0"
    parameters: ClassVar = {
        "k": {"endpoints": (0, math.inf)},
        "p": {"endpoints": (0, math.inf)},
        "x0": {"endpoints": (0, math.inf)},
    }
    support: ClassVar = {"endpoints": ("x0", math.inf)}

    pdf = _up_to_critical(functions.size_pdf)
    logpdf = _up_to_critical(functions.size_logpdf)
    cdf = _up_to_critical(functions.size_cdf)
    ccdf = _up_to_critical(functions.size_sf)
    icdf = _up_to_critical(functions.size_quantile)
    iccdf = _up_to_critical(_upper_quantile)
    logcdf, logccdf = _log_of_tail(_LOWER), _log_of_tail(_UPPER)
    ilogcdf, ilogccdf = _quantile_of_log(_LOWER), _quantile_of_log(_UPPER)

    def entropy(self, *, k: Any, p: Any, x0: Any) -> Any:
        _require_an_end(k, p)
        return np.asarray(evaluate(summaries.entropy, k=k, p=p, x0=x0))

    def mode(self, *, k: Any, p: Any, x0: Any) -> Any:
        _require_an_end(k, p)
        return summaries.mode(k, p, x0)

    def moment(self, order: int, kind: str, *, k: Any, p: Any, x0: Any) -> Any:
        """None leaves SciPy to derive it from the others."""
        _require_an_end(k, p)
        if kind == "raw":
            return np.asarray(functions.size_moment(order, k, p, x0))
        if order < 2:
            return None
        each = np.vectorize(summaries.central_moment, otypes=[float])
        return each(
            int(order), *np.asarray(np.broadcast_arrays(k, p, x0), float), kind == "standardized"
        )


CascadeSize = stats.make_distribution(_SizeLaw())
