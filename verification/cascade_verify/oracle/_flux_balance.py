"""The steady density of p on one grid.

Cascades only lower p, so the flux across each level p > 0 balances:

    μ f(p) − (σ²/2) f′(p) = (1/ε) ∫_p^∞ f(y) P_y(Z > (y − p)/ε) dy.

The right side involves only higher levels, so f can be marched down from where it is
negligible. Each jump is split between two nodes so as to keep its mean, and the variance that
this adds is taken out of the diffusion. The scheme is of second order.
"""

import math

import numpy as np
import scipy

from . import _doubles
from ._doubles import Floats


class GridTooCoarseError(ArithmeticError):
    """Splitting the jumps adds more variance than the diffusion has."""


def height_of_decay(k: float, mu: float, sigma: float, eps: float, e_folds: float) -> float:
    """Return the p at which endless cascades alone have lowered f by so many factors of e."""
    p = (1 + np.geomspace(1e-12, 1e12, 5000)) / k
    loss = 2 * _doubles.survival(k, p, 1.0) / eps
    decay_rate = loss / (mu + np.sqrt(mu**2 + sigma**2 * loss))
    return float(np.interp(e_folds, np.cumsum(decay_rate[:-1] * np.diff(p)), p[1:]))


def grid(k: float, mu: float, sigma: float, eps: float, top: float, cells: int) -> Floats:
    """Return nodes from 0 to `top`, equally spaced in a smooth map, so that refinements nest."""
    # f turns over within about (εkσ²/4)^(1/3) of kp = 1, and feels that for several times as far.
    layer = min(6 * (eps * k * sigma**2 / 4) ** (1 / 3), 2 / mu, 0.3)

    def stretched(p: Floats) -> Floats:
        beyond = k * p - 1
        around_critical = np.arcsinh(beyond / layer) + np.arctan(beyond / layer)
        # Cascades switch off within ε of p = 0; quadratic spacing keeps that second order.
        near_zero = 1.5 * np.sqrt(p / top)
        above_critical = (np.hypot(beyond, layer) + beyond) / (2 * (k * top - 1 + layer))
        return np.asarray(around_critical + near_zero + above_critical)

    first, last = stretched(np.array([0.0, top]))
    wanted = np.linspace(first, last, cells + 1)
    low, high = np.zeros(cells + 1), np.full(cells + 1, top)
    for _ in range(80):
        middle = (low + high) / 2
        short = stretched(middle) < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.concatenate([[0.0], high[1:]])


class _Jumps:
    """This integrates P(Z > z) at any p, from one set of quadrature points in ln(z − 1)."""

    def __init__(self, k: float) -> None:
        self.k = k
        log_edges = np.arange(math.log(1e-9), math.log(1e28), min(0.05, 0.2 / math.sqrt(k)))
        points, weights = _doubles.gauss_rule(log_edges, 2)
        self.edges = np.exp(log_edges)
        self.excess = np.exp(points.T).copy()
        self.log_mass = _doubles.log_critical_weight(self.excess, k, 1.0) + np.log(weights.T)

    def stop_loss(
        self, p: float, rate: float, survival: float, z: Floats, near: int
    ) -> tuple[Floats, float]:
        """Return E(min(Z, z[near]) − z)⁺, continued over all the ascending z, and E min(Z,
        z[near])².
        """
        cells = self.excess.shape[1]
        if rate > 0:
            underflows = (600 - self.k * math.log(min(self.k * p, 1))) / rate
            cells = min(cells, int(np.searchsorted(self.edges, underflows)) + 1)
        excess = self.excess[:, :cells]
        mass = np.exp(self.log_mass[:, :cells] - rate * excess - self.k * math.log(self.k * p))
        tail = np.append(np.cumsum((mass[0] + mass[1])[::-1])[::-1], [0.0, 0.0]) + survival
        # One last cell, in which only endless cascades remain, reaches past the cap.
        sizes = 1 + np.append(self.edges[: cells + 1], 2 * max(z[-1], self.edges[cells]))

        kept = max(int(np.searchsorted(sizes, z[-1])), 1)
        sizes, tail = sizes[: kept + 1], tail[: kept + 1]
        # Each cell holds the cascades that outlast it, and those that end inside it.
        widths = np.diff(sizes)
        areas = tail[1:] * widths
        moments = areas * (sizes[1:] + sizes[:-1])
        inner = min(kept, cells)
        offset = excess[:, :inner] - self.edges[:inner]
        leverage = mass[:, :inner] * offset
        areas[:inner] += leverage[0] + leverage[1]
        moments[:inner] += (leverage * (offset + 2 * sizes[:inner])).sum(axis=0)

        # Integrals of P(Z > z) down from the top and of 2z·P(Z > z) up from 0, read between edges.
        above = np.append(np.cumsum(areas[::-1])[::-1], 0.0)
        loss = _hermite(sizes, above, -tail, np.maximum(z, sizes[0])) + np.maximum(sizes[0] - z, 0)
        if z[near] <= sizes[0]:
            return loss - loss[near], z[near] ** 2
        below = np.cumsum(np.append(sizes[0] ** 2, moments))
        square = _hermite(sizes, below, 2 * sizes * tail, z[near : near + 1])
        return loss - loss[near], float(square[0])


def _hermite(x: Floats, y: Floats, slope: Floats, at: Floats) -> Floats:
    """Interpolate as SciPy's CubicHermiteSpline does, without its costly set-up."""
    i = np.minimum(np.searchsorted(x, at, side="right"), x.size - 1) - 1
    width = x[i + 1] - x[i]
    t = (at - x[i]) / width
    rise = y[i + 1] - y[i]
    bend = (1 - t) * (slope[i] * width - rise) - t * (slope[i + 1] * width - rise)
    return np.asarray(y[i] + t * (rise + (1 - t) * bend))


def log_density(k: float, mu: float, sigma: float, eps: float, nodes: Floats) -> Floats:
    """Return ln f at the nodes, normalised together with its tail exp(2μp/σ²) below zero."""
    widths = np.diff(nodes)
    shares = (np.append(widths, 0) + np.append(0, widths)) / 2
    # Exponential fitting keeps the drive's rates positive however wide a cell is.
    downward = sigma**2 / (2 * widths) / scipy.special.exprel(2 * mu * widths / sigma**2)
    upward = downward + mu
    jumps = _Jumps(k)
    rates = _doubles.cutoff(k, nodes[1:])
    survivals = _doubles.survival(k, nodes[1:], 1.0)

    def jumps_from(i: int) -> tuple[Floats, float]:
        """Give the rate at which node i crosses each cell below, and half the added variance."""
        if i == 0:
            return np.empty(0), 0.0
        z = (nodes[i] - nodes[i::-1]) / eps
        # Only short jumps act like diffusion here; splitting a long one blurs where it lands.
        near = min(i, widths.size // 64)
        loss, square = jumps.stop_loss(nodes[i], rates[i - 1], survivals[i - 1], z, near)
        loss = loss[::-1]
        trapezoid = (loss[1:] + loss[:-1])[-near:] @ widths[i - near : i] / 2
        return np.maximum(np.diff(loss), 0) / widths[:i], float(trapezoid) - eps * square / 2

    log_f = np.zeros(nodes.size)
    # The flux of jumps through each cell, in units of f at the node just reached.
    flux = np.zeros(widths.size)
    crossings, added_above = jumps_from(widths.size)
    for j in reversed(range(widths.size)):
        flux[: j + 1] += shares[j + 1] * crossings
        crossings, added = jumps_from(j)
        falling = flux[j] + downward[j] - added_above / widths[j]
        rising = upward[j] - added / widths[j]
        if falling <= 0 or rising <= 0:
            raise GridTooCoarseError
        log_f[j] = log_f[j + 1] + math.log(falling / rising)
        flux[:j] *= rising / falling
        added_above = added
    shares[0] += sigma**2 / (2 * mu)
    return np.asarray(log_f - scipy.special.logsumexp(log_f, b=shares))
