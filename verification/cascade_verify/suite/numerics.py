"""Quadrature, derivatives and limits of an implementation's own functions."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def log_rule(origin: float, nearest: float, furthest: float) -> tuple[Floats, Floats]:
    """Return points and weights for ∫ dx from origin + nearest to origin + furthest.

    Twelve Gauss points to each half unit of ln(x − origin) integrate the laws used here to 1e-15.
    """
    span = math.log(furthest / nearest)
    edges = np.linspace(0, span, math.ceil(2 * span) + 1)
    nodes, weights = scipy.special.roots_legendre(12)
    half = edges[1] / 2
    offsets = nearest * np.exp(edges[:-1, None] + half * (1 + nodes))
    return origin + offsets.ravel(), (half * weights * offsets).ravel()


def derivative(function: Callable[[Floats], Floats], x: Floats, step: float) -> Floats:
    """Take a central difference of order eight. It multiplies the error of a value by 2.1/step."""
    weights = np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280])
    offsets = step * np.arange(1, 5)[:, None]
    return np.asarray(weights @ (function(x + offsets) - function(x - offsets)) / step)


def limit_at_zero(x: Floats, y: Floats) -> tuple[float, float]:
    """Extrapolate a polynomial to x = 0, and say how much that magnifies an error in y."""
    weights = scipy.interpolate.BarycentricInterpolator(x, np.eye(x.size))(0.0)
    return float(weights @ y), float(np.abs(weights).sum())
