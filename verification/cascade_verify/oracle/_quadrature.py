"""mpmath's quadrature, shown where the mass is.

Left alone, `mp.quad` misses narrow peaks and stops on an absolute test, both in silence. So the
range is split at the integrand's own peaks, and each panel is scaled by the sum so far.
"""

import itertools
from collections.abc import Callable

from mpmath import mp

from ._confirm import OracleError, Real, spare_bits_for

LogIntegrand = Callable[[Real], Real]

_MOST_PANELS = 2000


def integrate_exp(log_f: LogIntegrand, low: Real, high: Real, peaks_in: tuple[Real, Real]) -> Real:
    """Integrate exp(log_f) from low to high, either of which may be infinite.

    log_f must fall monotonically outside `peaks_in`, and its peaks be a few units apart.
    """
    first, last = (min(max(mp.mpf(end), low), high) for end in peaks_in)
    # The ends are kept unrounded.
    grid = [first, *mp.linspace(first, last, int((last - first) / 1.5) + 2)[1:-1], last]
    heights = [log_f(y) for y in grid]
    valleys = [i for i in range(1, len(grid) - 1) if heights[i - 1] > heights[i] <= heights[i + 1]]
    hills = []
    for left, right in itertools.pairwise([0, *valleys, len(grid) - 1]):
        best = max(range(left, right + 1), key=heights.__getitem__)
        peak = _climb(log_f, grid[max(best - 1, left)], grid[min(best + 1, right)])
        ends = (low if left == 0 else grid[left], high if right == len(grid) - 1 else grid[right])
        hills.append((log_f(peak), peak, ends))
    hills.sort(reverse=True)
    total, wanted = mp.zero, mp.prec
    # Deep in a tail log_f is huge and steep, and needs more bits than the answer does.
    with spare_bits_for(hills[0][0]):
        for _, peak, ends in hills:
            for end in ends:
                total = _descend(log_f, peak, end, total, wanted)
    return total


def _climb(log_f: LogIntegrand, left: Real, right: Real) -> Real:
    """Find a point whose height is within about 1 of the greatest in the interval."""
    if left == right:
        return left
    for _ in range(mp.prec):
        points = [left, (3 * left + right) / 4, (left + right) / 2, (left + 3 * right) / 4, right]
        heights = [log_f(y) for y in points]
        best = heights.index(max(heights))
        if max(heights) - min(heights) < 4:
            break
        left, right = points[max(best - 1, 0)], points[min(best + 1, 4)]
    return points[best]


def _descend(log_f: LogIntegrand, y: Real, end: Real, total: Real, bits: int) -> Real:
    """Add the integral from a peak towards `end`, until what is left cannot matter."""
    # The first width depends on the precision, so a confirmation never reuses a panel.
    width = mp.sign(end - y) * (1 + mp.one / bits)
    height = log_f(y)
    for _ in range(_MOST_PANELS):
        if y == end or mp.exp(height) * max(1, abs(width)) < mp.ldexp(total, -bits):
            return total
        stop = end if abs(width) >= abs(end - y) else y + width
        next_height = log_f(stop)
        scale = max(total, mp.exp(height) * abs(stop - y))
        if height - next_height > bits / 2 or (part := _panel(log_f, y, stop, scale, bits)) is None:
            width = (stop - y) / 2
        else:
            y, height, width, total = stop, next_height, 2 * width, total + part
    raise OracleError("the quadrature did not converge")


def _panel(log_f: LogIntegrand, start: Real, stop: Real, scale: Real, bits: int) -> Real:
    """Integrate to within about scale·2^−bits, or return None if the panel is too wide for that."""
    working, width = mp.prec, stop - start
    log_scale = mp.log(scale / abs(width))

    def scaled(t: Real) -> Real:
        with mp.workprec(working):
            return mp.exp(log_f(start + t * width) - log_scale)

    with mp.workprec(bits - 5):
        degree = max(4, mp.mag(bits) - 2)
        value, error = mp.quad(
            scaled, [0, 1], method="gauss-legendre", maxdegree=degree, error=True
        )
        is_accurate = error <= mp.eps
    return value * scale if is_accurate else None
