"""One path of the driven process, cascade by cascade.

The exact method rests on the tilt ψ_p(z) ∝ ψ_{p_c}(z)·exp(−κ(p)(z − x0)): propose from the
critical law, which does not depend on p, and accept if an exponential variate exceeds κ(z − x0).
Proposals, exponentials and the drive are made in blocks, which leaves little in the serial loop.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arithmetic import deviance, distance, fast_log
from .._jit import Floats, hot, inline
from .random import BLOCK, Words, fill_words, seeded_lanes, uniform
from .table import fill_excesses, quantile_table


class Model(NamedTuple):
    k: float
    mu: float
    sigma: float
    eps: float
    # Between cascades p changes by rise·E₁ − fall·E₂, for standard exponentials E₁ and E₂.
    rise: float
    fall: float
    # A cascade is drawn as this many independent ones, each from x0 = 1/pieces.
    pieces: int
    # The tilt is used while reach < kp < 1/reach; further out, too few proposals are accepted.
    reach: float


class Supply(NamedTuple):
    """Blocks of random variates, and how many drives and proposals have been used."""

    table: Floats
    lanes: Words
    words: Words
    drives: Floats
    excesses: Floats
    limits: Floats
    used: NDArray[np.int64]


def new_model(k: float, mu: float, sigma: float, eps: float) -> Model:
    root = math.sqrt(mu**2 + 2 * sigma**2 / eps)
    # A piece is accepted with probability (kp)^(k/pieces): keep that near 1/2 at a typical p.
    pieces = max(1, round(-1.5 * k * math.log1p(-1 / max(mu, 2.0))))
    depths = np.geomspace(1e-9, 30, 400)
    log_proposals = math.log(pieces) + depths * k / pieces
    # A generation costs about as much as three proposals.
    worthwhile = log_proposals < np.log(3 * (1.5 + math.log1p(k) / depths))
    reach = math.exp(-depths[worthwhile].max(initial=0.0))
    return Model(k, mu, sigma, eps, eps * (root + mu) / 2, sigma**2 / (root + mu), pieces, reach)


def new_supply(model: Model, rng: np.random.Generator) -> Supply:
    table = quantile_table(model.k, 1 / model.k, 1 / model.pieces)
    drives, excesses, limits = np.empty((3, BLOCK))
    words = np.empty(BLOCK, np.uint64)
    return Supply(table, seeded_lanes(rng), words, drives, excesses, limits, np.full(2, BLOCK))


@hot
def textbook_steps(
    p: float, powers: Floats, sizes: Floats, model: Model, rng: np.random.Generator
) -> float:
    """Fill the path straight from equations (3) and (10); return the next p."""
    for i in range(powers.size):
        cap = max(p, 0.0) / model.eps
        size = generation = 1.0
        # A Gamma draw of tiny shape underflows to zero, which ends the cascade.
        while generation > 0 and size < cap:
            generation = rng.gamma(model.k * generation, p)
            size += generation
        powers[i], sizes[i] = p, min(size, cap)
        wait = model.eps * rng.standard_exponential()
        drive = model.mu * wait + model.sigma * math.sqrt(wait) * rng.standard_normal()
        p = p - model.eps * sizes[i] + drive
    return p


@hot
def _refill_drives(model: Model, supply: Supply) -> None:
    """A difference of two exponentials is one or the other, so one uniform is enough."""
    words, drives = supply.words, supply.drives
    fill_words(supply.lanes, words)
    total = model.rise + model.fall
    for i in range(BLOCK):
        u = uniform(words[i])
        rises = u < model.rise / total
        rescaled = u * (total / model.rise) if rises else (1 - u) * (total / model.fall)
        drives[i] = fast_log(rescaled) * (-model.rise if rises else model.fall)


@hot
def _refill_proposals(model: Model, supply: Supply) -> None:
    """Each proposal comes with the largest 2κ/k at which it is accepted."""
    words, excesses, limits = supply.words, supply.excesses, supply.limits
    fill_words(supply.lanes, words)
    fill_excesses(supply.table, words, excesses)
    fill_words(supply.lanes, words)
    for i in range(BLOCK):
        limits[i] = -2 * fast_log(uniform(words[i])) / (model.k * excesses[i])


@hot
def _never_ends(k: float, kp: float, rng: np.random.Generator) -> bool:
    """Whether an exponential falls below −χ = ky. As (eʸ − 1)/y = kp rises, no root is needed."""
    y = rng.standard_exponential() / k
    return math.expm1(y) < kp * y


@hot
def _by_generations(k: float, p: float, cap: float, rng: np.random.Generator) -> float:
    size = generation = 1.0
    while size < cap:
        shape = k * generation
        if shape > 1:
            generation = p * rng.standard_gamma(shape)
        else:
            # Gamma(a) is Gamma(a + 1)·exp(−E/a), and e⁻⁶⁰ adds nothing that a double can hold.
            decay = rng.standard_exponential() / shape
            if decay > 60:
                break
            generation = p * rng.standard_gamma(shape + 1) * math.exp(-decay)
        size += generation
    return size


@inline
def _by_tilt(kp: float, s: float, model: Model, supply: Supply) -> float:
    needed = 2 * deviance(1 / kp, s / kp)
    size, wanted, proposal = 1.0, model.pieces, supply.used[1]
    while wanted:
        if proposal == BLOCK:
            _refill_proposals(model, supply)
            proposal = 0
        # Arithmetic, not a branch, as the outcome is a coin toss when there are many pieces.
        accepted = needed < supply.limits[proposal]
        size += accepted * supply.excesses[proposal]
        wanted -= accepted
        proposal += 1
    supply.used[1] = proposal
    return size


@inline
def _any_size(p: float, model: Model, supply: Supply, rng: np.random.Generator) -> float:
    """A cascade at any p; a value past the cap stands for the cap."""
    kp, s = model.k * p, distance(model.k, p)
    if p <= model.eps:
        return math.inf
    if kp <= model.reach or kp * model.reach >= 1:
        return _by_generations(model.k, p, p / model.eps, rng)
    if s < 0 and _never_ends(model.k, kp, rng):
        return math.inf
    return _by_tilt(kp, s, model, supply)


@hot
def _common_steps(
    p: float, done: int, powers: Floats, sizes: Floats, floor: float, model: Model, supply: Supply
) -> tuple[float, int]:
    """The usual case, in a loop that calls nothing; it returns at the first unusual cascade.

    Below p_c, 2κ/k lies between s²/kp and (s/kp)², which nearly always settles acceptance.
    """
    k, eps = model.k, model.eps
    drive, proposal = supply.used[0], supply.used[1]
    room = min(powers.size - done, BLOCK - drive)
    drives, powers, sizes = supply.drives[drive:], powers[done:], sizes[done:]
    taken = 0
    while taken < room and proposal < BLOCK:
        kp, s = k * p, distance(k, p)
        size = 1 + supply.excesses[np.uint64(proposal)]
        bound = supply.limits[np.uint64(proposal)] * kp
        if s <= 0 or p <= floor:
            break
        if s * s < bound * kp and eps * size < p:
            powers[np.uint64(taken)], sizes[np.uint64(taken)] = p, size
            p += drives[np.uint64(taken)] - eps * size
            taken += 1
        elif s * s < bound:
            break
        proposal += 1
    supply.used[0], supply.used[1] = drive + taken, proposal
    return p, done + taken


@hot
def exact_steps(
    p: float,
    powers: Floats,
    sizes: Floats,
    floor: float,
    model: Model,
    supply: Supply,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Fill the path, stopping early if p falls below `floor`; return the next p and the count."""
    lowest = max(floor, model.reach / model.k, model.eps) * (1 + 1e-15)
    done = 0
    while True:
        if model.pieces == 1 and p > lowest:
            p, done = _common_steps(p, done, powers, sizes, lowest, model, supply)
        if done == powers.size or not p >= floor:
            return p, done
        size = _any_size(p, model, supply, rng)
        if supply.used[0] == BLOCK:
            _refill_drives(model, supply)
            supply.used[0] = 0
        drive = supply.drives[supply.used[0]]
        supply.used[0] += 1
        if model.eps * size < p:
            powers[done], sizes[done] = p, size
            p += drive - model.eps * size
        else:
            powers[done], sizes[done] = p, max(p, 0.0) / model.eps
            p = min(p, 0.0) + drive
        done += 1


@hot
def diffusion_steps(
    p: float,
    powers: Floats,
    ceiling: float,
    time_step: float,
    model: Model,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Euler steps with the cascades' mean and mean square, until p reaches `ceiling` < p_c."""
    done = 0
    while done < powers.size and p < ceiling:
        powers[done] = p
        mean = 1 / distance(model.k, p) if p > 0 else 0.0
        mean_square = mean * mean * (1 + model.k * p * p * mean)
        spread = math.sqrt((model.sigma**2 + model.eps * mean_square) * time_step)
        p += (model.mu - mean) * time_step + spread * rng.standard_normal()
        done += 1
    return p, done
