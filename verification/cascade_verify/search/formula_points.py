"""Arguments for any formula, from a point of the unit cube. Nearby points give nearby arguments."""

import math

from .._numbers import Floats
from ..catalogue import QUANTITIES, Inputs
from .ranges import RANGES, alpha_of, between, largest_partner, part, sigma_range

DIMENSIONS = 5
_LARGEST_SIZE = 1e100


def arguments_at(function: str, u: Floats) -> Inputs:
    names = QUANTITIES[function].arguments
    if function == "averaged_sf":
        # For k above 100 or α above 1000, the oracle can take minutes over the double integral.
        u = u * [0.66, 0.77, 1, 1, 1] + [0, 0.23, 0, 0, 0]
    point = _driven(*u) if "mu" in names or "sigma" in names else _fixed_p(*u)
    return {name: float(point[name]) for name in names}


def _power(u: float, k: float) -> float:
    side, place = part(u, [1, 3, 1.5, 1.5, 2, 1])
    lowest, highest = RANGES["p"]
    return [
        between(place, lowest, 1e-4 / k),
        between(place, 1e-4, 0.9) / k,
        (1 - between(1 - place, 1e-16, 0.1)) / k,
        (1 + between(place, 1e-16, 0.1)) / k,
        between(place, 1.1, 1e4) / k,
        between(place, 1e4 / k, highest),
    ][side]


def _fixed_p(of_k: float, of_p: float, of_x0: float, of_variate: float, of_rest: float) -> Inputs:
    k = between(of_k, *RANGES["k"])
    x0, p = between(of_x0, 1e-6, largest_partner(k)), _power(of_p, k)
    # Above p_c the finite cascades are much like those at 1/kp.
    kp = min(k * p, 1 / (k * p))
    gap = max(1 - kp, 1e-16)
    typical = x0 * kp / (gap + 1 / (1 + k * x0))
    width = min(3.0, 1 / math.sqrt(k * x0 * gap))
    cut_off = min(p, 1 / k) * 2 / gap**2
    # Most sizes lie where the law has its mass, since elsewhere any formula gives 0.
    where, place = part(of_variate, [1.5, 4, 3, 1.5])
    excess = [
        between(place, 1e-15 * x0, max(typical, x0)),
        typical * math.exp(width * (12 * place - 6)),
        typical + cut_off * between(place, 1e-6, 500),
        between(place, typical, _LARGEST_SIZE / 2),
    ][where]
    # z = x0 itself is a matter of convention, and is not asked.
    z = max(x0 + excess, x0 * (1 + 1e-15))
    q = [
        between(place, 1e-100, 1e-3),
        0.001 + 0.998 * place,
        place,
        1 - between(place, 1e-15, 1e-3),
    ]
    is_capped, order = part(of_rest, [2, 3])
    extras = {"n": min(int(21 * order), 20), "cap": z if is_capped else math.inf}
    return {"z": z, "q": q[where], "k": k, "p": p, "x0": x0, **extras}


def _driven(of_k: float, of_alpha: float, of_mu: float, of_variate: float, of_eps: float) -> Inputs:
    k, mu = between(of_k, *RANGES["k"]), between(of_mu, *RANGES["mu"])
    sigma = between(of_alpha, *sigma_range(k))
    width = min(2.0, 1 / math.sqrt(alpha_of(k, sigma)))
    where, place = part(of_variate, [2, 5, 2, 1])
    s = [
        between(place, 1e-16, 1 / mu),
        math.exp(width * (12 * place - 6)) / mu,
        (1 + width**2 * between(place, 1, 500)) / mu,
        between(2 * place % 1, 1e-16, 1e90) * (1 if place < 0.5 else -1),
    ][where]
    excess = [
        between(place, 1e-15, 1e-2),
        between(place, 1e-2, 1e8),
        between(place, 1e8, 1e20),
        between(place, 1e20, _LARGEST_SIZE / 2),
    ][where]
    eps = between(of_eps, *RANGES["eps"])
    return {"z": 1 + excess, "p": (1 - s) / k, "k": k, "mu": mu, "sigma": sigma, "eps": eps}
