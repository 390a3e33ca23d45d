"""Generated parameters for the properties.

Values have 24 bits, so that the small multiples and sums which the identities take are exact.
At the strict grade they span the core's whole range; at the standard grade, the ordinary regime,
as the reference vectors already cover the rest with an allowance for conditioning.
"""

import math

import numpy as np
from hypothesis import strategies as st

from ..model.catalogue import Grade, Inputs

# Hypothesis mixes into its draws the constants that it finds in any module outside site-packages,
# so its floats would depend on how we were installed, and on the user's own code. It leaves out
# integers below 100, and no module has one in this range.
_FIRST_STEP, _STEPS = 3**39, 2**20


def short(value: float) -> float:
    return float(np.float32(value))


def decades(low: float, high: float) -> st.SearchStrategy[float]:
    """Draw evenly in the logarithm. A failing example shrinks toward the end nearer to 1."""
    near, far = sorted((low, high), key=lambda end: abs(math.log(end)))
    steps = st.integers(_FIRST_STEP, _FIRST_STEP + _STEPS)
    return steps.map(lambda step: short(near * (far / near) ** ((step - _FIRST_STEP) / _STEPS)))


def one_of(*values: float) -> st.SearchStrategy[float]:
    return st.sampled_from(values)


@st.composite
def points(draw: st.DrawFn, grade: Grade, supercritical: bool = False) -> Inputs:
    """Draw z, k, p and x0, with k a power of two so that p_c is a double."""
    wide = grade == "strict"
    k = 2.0 ** draw(st.integers(-6, 6) if wide else st.integers(-3, 2))
    x0 = draw(decades(0.1, 10))
    gap = decades(1e-6 if wide else 0.1, 0.99)
    above = gap.map(lambda s: 1 / (1 - s))
    kp = draw(above if supercritical else st.one_of(gap.map(lambda s: 1 - s), st.just(1.0), above))
    typical = x0 * min(kp, 1 / kp) / (abs(1 - kp) + 1 / (1 + k * x0))
    excess = typical * draw(decades(1e-3, 1e6) if wide and draw(st.booleans()) else decades(0.3, 3))
    return {"z": short(x0 * (1 + 1e-6) + excess), "k": k, "p": short(kp / k), "x0": x0}
