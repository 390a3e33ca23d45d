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
from .levels import choose_levels, choose_shares, relaxation_steps

METHODS = ("exact", "textbook", "accelerated", "stratified")
_MOST_PATHS = 4096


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
    # For the stratified method: the floor of each stratum, and its share of the cascades.
    levels: tuple[float, ...] | None = None
    shares: tuple[float, ...] | None = None

    @property
    def strata(self) -> int:
        return len(self.levels or (0,))

    @property
    def paths(self) -> int:
        """Each replica has a path for each stratum. They are numbered replica by replica."""
        return self.replicas * self.strata

    def length(self, path: int) -> int:
        """The steps that this path records."""
        replica, stratum = divmod(path, self.strata)
        n = self._steps_below(stratum + 1) - self._steps_below(stratum)
        return n // self.replicas + (replica < n % self.replicas)

    def discarded(self, path: int) -> int:
        """Its burn-in, which for a higher stratum is in proportion to its share."""
        if self.shares is None:
            return self.burn_in
        return math.ceil(self.burn_in * self.shares[path % self.strata] / self.shares[0])

    def _steps_below(self, stratum: int) -> int:
        if self.shares is None or stratum == self.strata:
            return self.n * bool(stratum)
        return int(self.n * math.fsum(self.shares[:stratum]) / math.fsum(self.shares))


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
    levels: Any = None,
    shares: Any = None,
) -> RunSettings:
    n = count("n", n, 1, 1e16)
    k, mu, sigma, eps = scalar("k", k), scalar("mu", mu), scalar("sigma", sigma), scalar("eps", eps)
    # The default ignores the number of cores, so that a seed gives one result everywhere.
    replicas = count(
        "replicas", min(16, n) if replicas is None else replicas, 1, min(n, _MOST_PATHS)
    )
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
    if method == "stratified":
        levels, shares, settling = _stratification(k, mu, sigma, eps, levels, shares, settling)
        length = int(length * shares[0] / math.fsum(shares))
        _require_room(n, replicas, shares)
    elif levels is not None or shares is not None:
        raise ValueError('levels and shares belong to method="stratified"')
    if burn_in is None:
        burn_in = min(settling, max(length, 100_000 // len(levels or (0,))))
    if length < settling:
        warnings.warn(
            f"this run is too short to trust: p needs about {settling:.2g} steps to settle, and "
            f"each of the {replicas} replicas has "
            f"{length:.2g}{' in its lowest stratum' * bool(levels)}; use n of at least "
            f"{10 * settling * (n / length if levels else replicas):.0e}",
            ShortRunWarning,
            stacklevel=3,
        )
    burn_in = count("burn_in", burn_in, 0, 1e16)
    return RunSettings(
        n, k, mu, sigma, eps, _whole_seed(seed), method, replicas, burn_in, p_start,
        switch_point, time_step, levels, shares,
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


def _log_mass_in_layer(alpha: float, mu: float, eps: float) -> float:
    """Under f, within (2ε)^(1/3) of kp = 1, where one cascade can move p as far again."""
    return (alpha + 1) * math.log(alpha * mu * (2 * eps) ** (1 / 3)) - math.lgamma(alpha + 2)


def _settling_time(k: float, mu: float, sigma: float, eps: float, starts_from_f: bool) -> float:
    """Where f seldom comes near p_c it is almost the steady state, and a start from it settles
    quickly. Any other start must also allow for the climb back from p = 0 after a collapse."""
    if (
        starts_from_f
        and mu > 2
        and _log_mass_in_layer(2 / (k * sigma**2), mu, eps) < math.log(1e-5)
    ):
        return 3 * _relaxation_time(k, mu, sigma)
    return 10 * _relaxation_time(k, mu, sigma) + 3 / (k * mu) + 10 * eps


def _stratification(
    k: float, mu: float, sigma: float, eps: float, levels: Any, shares: Any, plain_settling: int
) -> tuple[tuple[float, ...], tuple[float, ...], int]:
    """The levels, the shares, and the steps in which the lowest stratum settles."""
    floors = choose_levels(k, mu, sigma, eps) if levels is None else _numbers("levels", levels)
    if not (np.all(np.diff(floors) > 0) and floors[-1] < 1e30):
        raise ValueError(f"levels must rise, from -inf or any number up, got {levels!r:.60}")
    # Collapses leave the higher strata, so only the lowest can measure the time of climbing back.
    collapses = _steps_between_collapses(k, mu, sigma, eps)
    unbounded = max(_relaxation_time(k, mu, sigma) / eps, collapses)
    relaxation = relaxation_steps(floors, sigma, eps, unbounded)
    parts = choose_shares(relaxation) if shares is None else _numbers("shares", shares)
    if len(parts) != len(floors) or not all(0 < part < math.inf for part in parts):
        raise ValueError(f"shares must be {len(floors)} positive numbers, one for each level")
    return (
        floors,
        parts,
        math.ceil(max(10 * relaxation[0], plain_settling * (collapses > 0 and floors[0] < 0))),
    )


def _steps_between_collapses(k: float, mu: float, sigma: float, eps: float) -> float:
    """Roughly; or 0 if the climbs back take under a thousandth of the time, and need not be
    seen."""
    alpha, layer, climb = 2 / (k * sigma**2), (2 * eps) ** (1 / 3), 1 / (k * mu * eps)
    log_rate = min(_log_mass_in_layer(alpha, mu, eps), 0.0) + math.log(min(k * layer, 1))
    return climb + math.exp(-log_rate) if log_rate + math.log(climb) > math.log(1e-3) else 0.0


def _numbers(name: str, values: Any) -> tuple[float, ...]:
    try:
        if 0 < len(values) <= _MOST_PATHS and not isinstance(values, str):
            return tuple(map(float, values))
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a list of numbers, got {values!r:.60}")


def _require_room(n: int, replicas: int, shares: tuple[float, ...]) -> None:
    strata, fewest = len(shares), math.ceil(10 * replicas * math.fsum(shares) / min(shares))
    if replicas * strata > _MOST_PATHS:
        raise ValueError(f"with {strata} strata, replicas can be at most {_MOST_PATHS // strata}")
    if n < fewest:
        raise ValueError(f"{replicas} replicas of {strata} strata need n of at least {fewest}")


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
