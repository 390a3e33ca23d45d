"""Everything that fixes the outcome of a simulation, and the rules for the defaults."""

import math
import numbers
import secrets
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import count, scalar
from .._laws.functions import power_cdf, size_sf

METHODS = ("exact", "textbook", "accelerated")


class ShortRunWarning(UserWarning):
    """The replicas are too short, beside the time that p takes to relax, to mean much."""


@dataclass(frozen=True)
class RunSettings:
    """The arguments of `simulate`, with every default filled in."""

    n: int
    k: float
    mu: float
    sigma: float
    eps: float
    seed: int
    method: str
    replicas: int
    burn_in: int
    p_start: float | None
    switch_point: float | None
    time_step: float | None

    def length(self, replica: int) -> int:
        """The steps that this replica records."""
        return self.n // self.replicas + (replica < self.n % self.replicas)


def new_settings(
    n: float,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    seed: Any,
    method: str,
    replicas: int | None,
    burn_in: float | None,
    p_start: float | None,
    switch_point: float | None,
    time_step: float | None,
) -> RunSettings:
    n = count("n", n, 1, 1e16)
    k, mu, sigma, eps = scalar("k", k), scalar("mu", mu), scalar("sigma", sigma), scalar("eps", eps)
    # The default ignores the number of cores, so that a seed gives one result everywhere.
    replicas = count("replicas", min(16, n) if replicas is None else replicas, 1, min(n, 4096))
    p_start = None if p_start is None else scalar("p_start", p_start)
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, got {method!r}")
    step_time = eps
    if method == "accelerated":
        switch_point, time_step = _acceleration(n, k, mu, sigma, eps, switch_point, time_step)
        # The mean duration of a step: even a little time above the switch takes many cascades.
        below = float(power_cdf(switch_point, k, mu, sigma))
        step_time = eps / (1 - below + below * eps / time_step)
    elif switch_point is not None or time_step is not None:
        raise ValueError('switch_point and time_step belong to method="accelerated"')

    length = n // replicas
    settling = math.ceil(_settling_time(k, mu, sigma, eps, p_start is None) / step_time)
    if burn_in is None:
        burn_in = min(settling, max(length, 100_000))
    if length < settling:
        warnings.warn(
            f"this run is too short to trust: p needs about {settling:.2g} steps to settle, and "
            f"each of the {replicas} replicas has {length:.2g}; "
            f"use n of at least {10 * settling * replicas:.0e}",
            ShortRunWarning,
            stacklevel=3,
        )
    burn_in = count("burn_in", burn_in, 0, 1e16)
    return RunSettings(
        n, k, mu, sigma, eps, _whole_seed(seed), method, replicas, burn_in, p_start,
        switch_point, time_step,
    )  # fmt: skip


def _whole_seed(seed: Any) -> int:
    """An integer that can be written down and repeats the run."""
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, numbers.Integral):
        return count("seed", seed, 0, math.inf)
    return int.from_bytes(np.random.default_rng(seed).bytes(16))


def _relaxation_time(k: float, mu: float, sigma: float) -> float:
    """How long p remembers its place within f: the variance of f over σ²/2."""
    return (1 + k * sigma**2 / 2) / (k * mu**2)


def _settling_time(k: float, mu: float, sigma: float, eps: float, starts_from_f: bool) -> float:
    """Where f seldom comes near p_c it is almost the steady state, and a start from it settles
    quickly. Any other start must also allow for the climb back from p = 0 after a collapse."""
    alpha = 2 / (k * sigma**2)
    layer = (2 * eps) ** (1 / 3)
    log_mass_in_layer = (alpha + 1) * math.log(alpha * mu * layer) - math.lgamma(alpha + 2)
    if starts_from_f and mu > 2 and log_mass_in_layer < math.log(1e-5):
        return 3 * _relaxation_time(k, mu, sigma)
    return 10 * _relaxation_time(k, mu, sigma) + 3 / (k * mu) + 10 * eps


def _acceleration(
    n: int,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    switch_point: float | None,
    time_step: float | None,
) -> tuple[float, float]:
    if time_step is not None:
        time_step = scalar("time_step", time_step)
    if switch_point is None:
        # The rule needs the run's duration, and so the step; it barely depends on it.
        rough = time_step or _default_step(k, mu, sigma, eps, _safe_power(n, k, eps))
        switch_point = _safe_power(n * max(rough / eps, 1.0), k, eps)
    elif not k * scalar("switch_point", switch_point) < 1:
        raise ValueError(f"switch_point must be below p_c = {1 / k:g}, got {switch_point:g}")
    return float(switch_point), time_step or _default_step(k, mu, sigma, eps, switch_point)


def _safe_power(cascades: float, k: float, eps: float) -> float:
    """The paper's rule: below this p, the chance that any of these cascades exceeds a hundredth
    of the system is at most 1e-12."""
    low, high = 0.0, 1 / k
    for _ in range(40):
        middle = (low + high) / 2
        is_safe = cascades * size_sf(0.01 / eps, k, middle) <= 1e-12
        low, high = (middle, high) if is_safe else (low, middle)
    return low


def _default_step(k: float, mu: float, sigma: float, eps: float, switch_point: float) -> float:
    """A step moves p by a twentieth of the way from the switch to p_c, and resolves relaxation."""
    s = 1 - k * switch_point
    overshoot = s / k / 20
    longest = min((overshoot / sigma) ** 2, overshoot / (mu + 1 / s), 0.005 / (k * mu**2))
    return max(longest, eps)
