"""Drawing z − x0 by inversion, from a table for one law at or below p_c.

A random word picks a side of the median and a tail probability u from 2⁻⁶⁴ to 1/2. The exponent
and leading bits of u pick a quintic for ln(z − x0), so that the far tails are as accurate,
relatively, as the middle, and there is no search.
"""

import functools
import math

import numpy as np

from .._arithmetic import bits_of, fast_exp, float_from, fma
from .._jit import Floats, entry_point, hot, kernel
from .._laws.quadrature import NODES, WEIGHTS
from .._laws.size_integrals import edge_log_cdf, edge_width, log_weight
from .random import BLOCK, Words

_Law = tuple[float, float, float, float]

_INDEX_BITS = 5
_REST_BITS = 52 - _INDEX_BITS
_SEGMENTS = (63 << _INDEX_BITS) + 1
_TERMS = 6
_CHEBYSHEV = (1 - np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)) / 2
# The grid ends where the density of ln(z − x0) is e⁻³⁵ of the smallest tail probability.
_LOG_NEGLIGIBLE = -80.0


@functools.lru_cache(maxsize=16)
def quantile_table(k: float, p: float, x0: float) -> Floats:
    """Coefficients, flattened from [segment, side, power]."""
    octave, part = np.divmod(np.arange(_SEGMENTS)[:, None], 1 << _INDEX_BITS)
    tails = np.ldexp(1 + (part + _CHEBYSHEV) / (1 << _INDEX_BITS), octave - 64)
    values = _log_quantiles(tails.ravel(), k, p, x0).reshape(2, _SEGMENTS, _TERMS)
    # Fitting the change within a segment keeps the rounding of a large constant out of the fit.
    base = values[..., :1]
    fit = np.linalg.inv(np.vander(_CHEBYSHEV, increasing=True))
    coefficients = np.einsum("ij,snj->nsi", fit, values - base, order="C")
    coefficients[..., 0] += base[..., 0].T
    return np.asarray(coefficients).ravel()


@hot
def fill_excesses(table: Floats, words: Words, excesses: Floats) -> None:
    """Uses up the words. Three loops, because only the middle one cannot be vectorised."""
    for i in range(BLOCK):
        bits = bits_of(float(np.int64(words[i] >> np.uint64(1)) | 1)) - bits_of(1.0)
        side = np.int64(words[i]) & 1
        words[i] = (2 * (bits >> _REST_BITS) + side) * _TERMS
        excesses[i] = float_from((bits & ((1 << _REST_BITS) - 1)) << _INDEX_BITS | bits_of(1.0)) - 1
    for i in range(BLOCK):
        value = table[words[i] + np.uint64(_TERMS - 1)]
        for power in range(_TERMS - 2, -1, -1):
            value = fma(value, excesses[i], table[words[i] + np.uint64(power)])
        excesses[i] = value
    for i in range(BLOCK):
        excesses[i] = fast_exp(excesses[i])


@kernel
def _density(y: float, law: _Law) -> float:
    return math.exp(log_weight(math.exp(y), law))


@kernel
def _mass(start: float, stop: float, law: _Law) -> float:
    total = 0.0
    for j in range(NODES.size):
        total += WEIGHTS[j] * _density(start + (stop - start) * NODES[j], law)
    return total * abs(stop - start)


@kernel
def density_grid(law: _Law) -> Floats:
    """Points in ln(z − x0) across which the density changes by a factor of about e at most."""
    k, p, x0, _ = law
    centre = math.log(k * p * x0 / max(1 - k * p, 1 / (1 + k * x0)))
    points = [centre]
    for direction in (-1.0, 1.0):
        y, step = centre, 0.1 / math.sqrt(1 + k * x0)
        here = log_weight(math.exp(y), law)
        while here > _LOG_NEGLIGIBLE and (direction > 0 or y > math.log(edge_width(k, p, x0))):
            y += direction * step
            points.append(y)
            before, here = here, log_weight(math.exp(y), law)
            step = min(0.25, 1.5 * step, 0.5 * step / abs(here - before))
        if direction < 0:
            points.reverse()
    return np.array(points)


@entry_point
def _log_quantiles(tails: Floats, k: float, p: float, x0: float) -> Floats:
    """ln(z − x0) at each of these ascending probabilities, of the lower tail and of the upper."""
    law = (k, p, x0, 0.0)
    grid = density_grid(law)
    # If the grid stops short of the edge, the mass that it leaves out is negligible.
    reaches_edge = grid[0] <= math.log(edge_width(k, p, x0))
    edge_mass = math.exp(edge_log_cdf(grid[0], k, p, x0)) if reaches_edge else 0.0
    result = np.empty((2, tails.size))
    for side in range(2):
        direction, cell = (1, 0) if side == 0 else (-1, grid.size - 1)
        y, mass = grid[cell], edge_mass if side == 0 else 0.0
        for i, tail in enumerate(tails):
            log_cdf = math.log(tail) if side == 0 else math.log1p(-tail)
            if log_cdf <= math.log(edge_mass):
                result[side, i] = (log_cdf - edge_log_cdf(0.0, k, p, x0)) / (k * x0)
                continue
            while 0 <= cell + direction < grid.size:
                ahead = mass + _mass(y, grid[cell + direction], law)
                if ahead > tail:
                    break
                cell += direction
                y, mass = grid[cell], ahead
            root, reached = y, mass
            for _ in range(12):
                step = direction * (tail - reached) / _density(root, law)
                root += step
                if abs(tail - reached) < 1e-8 * tail and abs(step) < 1e-7:
                    break
                reached = mass + _mass(y, root, law)
            result[side, i] = root
    return result
