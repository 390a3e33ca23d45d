"""The size law as a SciPy distribution: `CascadeSize(k=1, p=0.5, x0=1)`.

SciPy's distributions have unit mass, so this one stops at p_c. Sizes above 1e100, which SciPy's
quadrature asks for, count as infinite. This is a module of its own because importing scipy.stats
takes longer than importing all the rest.
"""

import math
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from ._laws import functions
from ._laws.size_integrals import upper_quantile

__all__ = ["CascadeSize"]


def _up_to_critical(function: Any) -> Any:
    def method(self: Any, variate: Any, *, k: Any, p: Any, x0: Any) -> Any:
        # p = 1/k may round to just above p_c, which loses no mass that a double could show.
        if np.any(k * p > 1):
            raise ValueError("CascadeSize needs k·p ≤ 1: above p_c some cascades never end")
        return np.asarray(function(np.where(variate > 1e100, math.inf, variate), k, p, x0))

    return method


def _upper_quantile(q: Any, k: Any, p: Any, x0: Any) -> Any:
    return functions.evaluate(upper_quantile, q=q, k=k, p=p, x0=x0)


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
    _raw_moment = _up_to_critical(functions.size_moment)

    def moment(self, order: int, kind: str, *, k: Any, p: Any, x0: Any) -> Any:
        """None leaves SciPy to derive it from the others."""
        if kind == "central" and order == 2:
            return np.asarray(functions.size_variance(k, p, x0))
        return self._raw_moment(order, k=k, p=p, x0=x0) if kind == "raw" else None


CascadeSize = stats.make_distribution(_SizeLaw())
