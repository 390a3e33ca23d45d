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
_CHUNK = {"exact": 1 << 19, "accelerated": 1 << 19, "stratified": 1 << 19, "textbook": 1 << 15}
_TASK_SECONDS = 0.15
_PATH = 1024

_model = functools.lru_cache(maxsize=16)(new_model)


def new_replicas(settings: RunSettings) -> Replicas:
    """Unless told where to start, each replica starts from its own draw from f."""
    replicas = np.zeros(settings.paths, REPLICA)
    if settings.p_start is None:
        alpha = 2 / (settings.k * settings.sigma**2)
        draws = np.random.default_rng(settings.seed).standard_gamma(alpha + 1, settings.paths)
        replicas["power"] = np.maximum(1 - draws / (alpha * settings.mu), 0) / settings.k
    else:
        replicas["power"] = settings.p_start
    if settings.levels:
        # A path that starts below its floor is put back above it at its first step.
        replicas["power"][np.tile(settings.levels, settings.replicas) > -math.inf] = -math.inf
    return replicas


def advance(settings: RunSettings, index: int, replica: Replicas) -> Replicas:
    """The replica, an array of one record, a fraction of a second further on."""
    replica = replica.copy()
    model = _model(settings.k, settings.mu, settings.sigma, settings.eps)
    switch = -math.inf if settings.switch_point is None else settings.switch_point
    burn_in = settings.discarded(index)
    end = burn_in + settings.length(index)
    deadline = time.monotonic() + _TASK_SECONDS
    while (done := int(replica["steps"][0])) < end and time.monotonic() < deadline:
        burning = done < burn_in
        steps = min(_CHUNK[settings.method], (burn_in if burning else end) - done)
        seed = np.random.SeedSequence(settings.seed, spawn_key=(index, *divmod(done, 2**32)))
        rng = np.random.default_rng(seed)
        # The burn-in is tallied into a copy, of which only the position is kept.
        tally = replica.copy() if burning else replica
        if settings.method == "textbook":
            power = _textbook_chunk(tally, steps, model, rng)
        elif settings.levels:
            floor, ceiling = (*settings.levels, math.inf)[index % settings.strata :][:2]
            power = _stratum_chunk(tally, steps, floor, ceiling, model, new_supply(model, rng), rng)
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


@entry_point
def _stratum_chunk(
    tally: Any,
    steps: int,
    floor: float,
    ceiling: float,
    model: Model,
    supply: Supply,
    rng: np.random.Generator,
) -> float:
    """The path as it is while above `floor`. Only the steps below `ceiling` are tallied.

    A rise of p is exponential, so whatever p does below the floor, it comes back at the floor plus
    a fresh rise. That time can therefore be left out exactly.
    """
    p: float = tally[0].power
    powers, sizes, bins = np.empty(_PATH), np.empty(_PATH), np.empty(_PATH, np.uint32)
    while steps > 0:
        length, done, kept = min(steps, _PATH), 0, 0
        while done < length:
            if not p >= floor:
                p = floor + model.rise * rng.standard_exponential()
            p, more = exact_steps(p, powers[done:length], sizes[done:], floor, model, supply, rng)
            done += more
        for i in range(length):
            powers[kept], sizes[kept] = powers[i], sizes[i]
            kept += powers[i] < ceiling
        tally_cascades(tally[0], powers[:kept], sizes[:kept], model.k, model.eps, bins)
        steps -= length
    return p
