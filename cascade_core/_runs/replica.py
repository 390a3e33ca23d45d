"""Advancing one replica: a pure function of the settings and its record, so it runs anywhere.

A replica moves in chunks of fixed length, each with its own child of the seed. How the chunks
are shared among tasks, workers or interrupted runs therefore cannot change the result.
"""

import functools
import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._jit import entry_point
from .._sampling.dynamics import (
    Model,
    Supply,
    diffusion_steps,
    exact_steps,
    new_model,
    new_supply,
    textbook_steps,
)
from .settings import RunSettings
from .tally import REPLICA, tally_cascades, tally_diffusion

Replicas = NDArray[np.void]

# Short enough that Ctrl-C is heard promptly even where cascades are slow to draw.
_CHUNK = {"exact": 1 << 19, "accelerated": 1 << 19, "textbook": 1 << 15}
_TASK_SECONDS = 0.15
_PATH = 1024

_model = functools.lru_cache(maxsize=16)(new_model)


def new_replicas(settings: RunSettings) -> Replicas:
    """Unless told where to start, each replica starts from its own draw from f."""
    replicas = np.zeros(settings.replicas, REPLICA)
    if settings.p_start is None:
        alpha = 2 / (settings.k * settings.sigma**2)
        draws = np.random.default_rng(settings.seed).standard_gamma(alpha + 1, settings.replicas)
        replicas["power"] = np.maximum(1 - draws / (alpha * settings.mu), 0) / settings.k
    else:
        replicas["power"] = settings.p_start
    return replicas


def advance(settings: RunSettings, index: int, replica: Replicas) -> Replicas:
    """The replica, an array of one record, a fraction of a second further on."""
    replica = replica.copy()
    model = _model(settings.k, settings.mu, settings.sigma, settings.eps)
    switch = -math.inf if settings.switch_point is None else settings.switch_point
    end = settings.burn_in + settings.length(index)
    deadline = time.monotonic() + _TASK_SECONDS
    while (done := int(replica["steps"][0])) < end and time.monotonic() < deadline:
        burning = done < settings.burn_in
        steps = min(_CHUNK[settings.method], (settings.burn_in if burning else end) - done)
        seed = np.random.SeedSequence(settings.seed, spawn_key=(index, *divmod(done, 2**32)))
        rng = np.random.default_rng(seed)
        # The burn-in is tallied into a copy, of which only the position is kept.
        tally = replica.copy() if burning else replica
        if settings.method == "textbook":
            power = _textbook_chunk(tally, steps, model, rng)
        else:
            supply = new_supply(model, rng)
            power = _chunk(tally, steps, switch, settings.time_step or 0.0, model, supply, rng)
        replica["power"], replica["steps"] = power, done + steps
    return replica


@entry_point
def _textbook_chunk(tally: Any, steps: int, model: Model, rng: np.random.Generator) -> float:
    p: float = tally[0].power
    powers, sizes = np.empty(steps), np.empty(steps)
    p = textbook_steps(p, powers, sizes, model, rng)
    tally_cascades(tally[0], powers, sizes, model.k, model.eps, np.empty(steps, np.uint32))
    return p


@entry_point
def _chunk(
    tally: Any,
    steps: int,
    switch: float,
    time_step: float,
    model: Model,
    supply: Supply,
    rng: np.random.Generator,
) -> float:
    """Diffuse below the switch and draw every cascade above it; "exact" puts it at −inf."""
    p: float = tally[0].power
    powers, sizes, bins = np.empty(_PATH), np.empty(_PATH), np.empty(_PATH, np.uint32)
    while steps > 0:
        room = powers[: min(steps, _PATH)]
        if p < switch:
            p, done = diffusion_steps(p, room, switch, time_step, model, rng)
            tally_diffusion(tally[0], powers[:done], model.k)
        else:
            p, done = exact_steps(p, room, sizes, switch, model, supply, rng)
            tally_cascades(tally[0], powers[:done], sizes[:done], model.k, model.eps, bins)
        steps -= max(done, 1)
    return p
