"""A Gamma generator that is wrong for some shapes. At small kp a size is x0 plus one draw, of
shape k·x0, so the generator can be seen alone."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from .. import stats
from .._numbers import brief
from ..catalogue import Inputs
from ..results import Diagnosis
from ._causes import FITS, MISFITS
from ._size_faults import Witness

_SHAPES = (0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 1.0, 1.5, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4, 1e5)
_KP = 1e-3
_LEVELS = (0.02, *np.arange(1, 10) / 10, 0.98)

Draw = Callable[[Sequence[Inputs]], list[Witness]]


def faulty_generator(draw: Draw, wrong: Sequence[Witness], takes_x0: bool) -> Diagnosis | None:
    """`wrong` are the samples that are known to misfit."""

    def p_value(shape: float, k: float) -> float:
        law = {"k": k, "p": _KP / k, "x0": shape / k, "cap": np.inf}
        # A slow sampler may be given a cap, but that lies far above these sizes.
        drawn = [x.sizes for x in draw([law]) if x.law | {"cap": np.inf} == law]
        return _fit_of_the_bulk(Witness(law, drawn[0])) if drawn else np.nan

    fits = {shape: p_value(shape, k=shape) for shape in _SHAPES}
    faulty = [shape for shape in _SHAPES if fits[shape] < MISFITS]
    # A bias in a parameter shows ever more as the shape grows, so it leaves no sound shape above.
    sound = [shape for shape in _SHAPES if faulty and shape > faulty[-1] and fits[shape] > FITS]
    if not sound or not fits[_SHAPES[-1]] > FITS:
        return None
    worst = min(faulty, key=fits.__getitem__)
    # The fault must follow the shape of a generation, and not k itself.
    if takes_x0:
        follows = p_value(worst, k=sound[-1]) < MISFITS and p_value(sound[-1], k=worst) > FITS
    else:
        follows = p_value(worst, k=worst) < MISFITS and any(x.law["k"] >= sound[0] for x in wrong)
    if not follows:
        return None
    span = " to ".join(dict.fromkeys(map(brief, (faulty[0], faulty[-1]))))
    return Diagnosis(
        "gamma generator",
        f"has Gamma draws that are wrong for a shape of {span}, with no fault seen at "
        f"{brief(sound[0])}. Check the generator's method for such shapes, or use a library's.",
    )


def _fit_of_the_bulk(witness: Witness) -> float:
    """A p-value that is blind to the smallest draws, which a threshold for dying out would alter;
    NaN if the sizes are rounded."""
    law, sizes = witness
    k, p, x0 = law["k"], law["p"], law["x0"]
    draws = p * scipy.special.gammaincinv(k * x0, _LEVELS)
    inner = x0 + np.unique(np.maximum(draws, _KP * x0 / 10))
    large = sizes[sizes > inner[0]]
    if np.unique(large).size < 0.9 * large.size:
        return np.nan
    edges = np.array([0, *inner, np.inf])
    expected = sizes.size * stats.bin_shares(law, edges[:-1], edges[1:])
    counts = np.bincount(np.searchsorted(inner, sizes, side="right"), minlength=expected.size)
    return float(scipy.stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), inner.size))
