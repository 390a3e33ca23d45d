"""Adaptive quadrature of a positive, peaked function over many decades."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arithmetic import log_add
from .._jit import kernel

LogIntegrand = Callable[[float, Any], float]

_nodes, _weights = np.polynomial.legendre.leggauss(10)
NODES, WEIGHTS = (_nodes + 1) / 2, _weights / 2

_GOLDEN = (math.sqrt(5) - 1) / 2
# Agreement asked of a panel and its halves; the halves, which are kept, are far better.
_AGREEMENT = 1e-13
# In ln x. Twenty nodes on a wider panel could step over the second bump of a high moment.
_WIDEST_PANEL = 4.0
_NEGLIGIBLE = -42.0
_UNDERFLOW = -850.0


def integrator(
    log_integrand: LogIntegrand, lowest: float = _UNDERFLOW
) -> Callable[[float, float, Any], float]:
    """Compile (low, high, parameters) → ln ∫ exp(log_integrand(x, parameters)) dx/x.

    It finds the peak and sweeps outward, so that each panel is judged against a sum that
    already holds most of the answer. `high` may be inf if there is only one peak. If that
    peak's logarithm is below `lowest`, the integral counts as 0.
    """

    def compiled(function: Any) -> Any:
        # Equal names could be confused when code cached by different processes is linked.
        function.__qualname__ += f"{log_integrand.__name__}_{-lowest:.0f}"
        return kernel(function)

    @compiled
    def find_peak(low: float, high: float, parameters: Any) -> float:
        left, right = math.log(low), math.log(min(high, max(low, 1.0) * 1e30))
        inner = right - _GOLDEN * (right - left)
        best = log_integrand(math.exp(inner), parameters)
        while abs(right - left) > 1e-4:
            trial = left + _GOLDEN * (right - left)
            value = log_integrand(math.exp(trial), parameters)
            if value > best:
                left, inner, best = inner, trial, value
            else:
                left, right = trial, left
        return min(max(math.exp(inner), low), high)

    @compiled
    def panel(start: float, width: float, parameters: Any) -> float:
        top, total = -math.inf, 0.0
        for j in range(NODES.size):
            value = log_integrand(start * math.exp(width * NODES[j]), parameters)
            if value > top:
                top, total = value, total * math.exp(top - value) + WEIGHTS[j]
            elif value > -math.inf:
                total += WEIGHTS[j] * math.exp(value - top)
        return top + math.log(total * abs(width))

    @compiled
    def sweep(x: float, stop: float, total: float, parameters: Any) -> float:
        # Starting narrow keeps a sharp peak from falling between the nodes.
        step = 1 / 64
        while x != stop:
            remaining = math.log(stop / x)
            width = math.copysign(min(step, abs(remaining)), remaining)
            whole = panel(x, width, parameters)
            halves = log_add(
                panel(x, width / 2, parameters),
                panel(x * math.exp(width / 2), width / 2, parameters),
            )
            grown = log_add(total, halves)
            disagreement = abs(math.exp(whole - grown) - math.exp(halves - grown))
            if disagreement > _AGREEMENT * max(1.0, abs(grown)) and step > 1e-12:
                step = abs(width) / 2
                continue
            total = grown
            if width == remaining or (stop == math.inf and not halves > total + _NEGLIGIBLE):
                break
            x *= math.exp(width)
            step = min(2 * step, _WIDEST_PANEL)
        return total

    @compiled
    def log_integral(low: float, high: float, parameters: Any) -> float:
        if not low < high:
            return -math.inf
        peak = find_peak(low, high, parameters)
        if log_integrand(peak, parameters) < lowest:
            return -math.inf
        above = sweep(peak, high, -math.inf, parameters)
        return float(sweep(peak, low, above, parameters))

    return log_integral  # type: ignore[no-any-return]
