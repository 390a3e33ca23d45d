"""Faults of kinds that the describer was not built around, each with the truth about it."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

import cascade_core as core
from cascade_verify._support.numbers import Floats
from cascade_verify.results.findings import Part, Situation

from . import _plain
from ._plain import Loop

Inputs = dict[str, Any]
SIZES, PATHS = "sample_sizes", "sample_driven"
_LAW = frozenset([Part.SIZES, Part.ATOM])


class Fault(NamedTuple):
    name: str
    function: str
    answer: Callable[[Inputs], Any]
    # Of a sampler: the parts at fault, those that it leaves exactly right, and where it acts.
    parts: frozenset[Part] = frozenset()
    sound: frozenset[Part] = frozenset()
    situation: Situation = Situation.ANY
    # Of a formula: a description points to it if it names one of these quantities.
    quantities: tuple[str, ...] = ()


def _sizes(x: Inputs, loop: Loop = _plain.RIGHT_LOOP, **changes: float) -> Floats:
    return _plain.sample(SIZES, x | changes, loop)[0]


def _sorted_in_eights(x: Inputs) -> Floats:
    sizes = _sizes(x)
    sizes[: x["n"] // 8 * 8].reshape(-1, 8).sort(axis=1)
    return sizes


def _stale_now_and_then(x: Inputs) -> Floats:
    sizes = _sizes(x)
    return np.where(np.arange(x["n"]) % 97 == 96, np.roll(sizes, 1), sizes)


def _large_ones_redrawn(x: Inputs) -> Floats:
    sizes = _sizes(x)
    is_large = (sizes > 300 * x["x0"]) & (sizes < x["cap"])
    return np.where(is_large, _sizes(x, seed=x["seed"] + 2**31), sizes)


def _with_a_wobbling_p(x: Inputs) -> Floats:
    low, high = (_sizes(x, p=x["p"] * f, seed=x["seed"] + s) for f, s in [(0.96, 0), (1.04, 2**31)])
    return np.where(np.random.default_rng([x["seed"], 1]).random(x["n"]) < 0.5, low, high)


def _endless_as_zero(x: Inputs) -> Floats:
    sizes = _sizes(x)
    return np.where(np.isinf(sizes), 0.0, sizes)


def _cap_a_little_low(x: Inputs) -> Floats:
    return _sizes(x, cap=max(0.9 * x["cap"], min(x["x0"], x["cap"])))


def _of_sizes() -> list[Fault]:
    def fault(name: str, draw: Callable[[Inputs], Floats], parts: Any, sound: Any = ()) -> Fault:
        return Fault(name, SIZES, lambda x: [draw(x)], frozenset(parts), frozenset(sound))

    order, ties = [Part.ORDER], [Part.TIES]
    return [
        fault("sorted in eights", _sorted_in_eights, order, _LAW | {Part.TIES}),
        fault("every 97th value stale", _stale_now_and_then, order + ties, [Part.ATOM]),
        fault("large ones redrawn", _large_ones_redrawn, _LAW, order + ties),
        fault("p wobbles by 4%", _with_a_wobbling_p, _LAW, order + ties),
        fault("endless given as 0", _endless_as_zero, _LAW | {Part.TIES}, order),
        fault("the cap a tenth low", _cap_a_little_low, _LAW | {Part.TIES}, order),
        fault("k to one decimal", lambda x: _sizes(x, k=max(round(x["k"], 1), 0.1)), _LAW, order),
        fault("x0 at most 50", lambda x: _sizes(x, x0=min(x["x0"], 50)), _LAW, order),
        fault("dies below x0/20", lambda x: _sizes(x, Loop(threshold=x["x0"] / 20)), _LAW, order),
        fault("normal from shape 4", lambda x: _sizes(x, Loop(normal_from=4.0)), _LAW, order),
    ]  # fmt: skip


_PATH_FAULTS = {
    "noise clipped at 2": ([Part.DRIVE], Situation.ANY),
    "a collapse drops p twice": ([Part.DRIVE], Situation.COLLAPSE),
    "thrice the drift at low p": ([Part.DRIVE], Situation.LOW),
    "no drift above p_c": ([Part.DRIVE], Situation.ABOVE),
    "noise alternates in sign": ([Part.DRIVE, Part.ORDER], Situation.ANY),
    "waits are Gamma of shape 2": ([Part.DRIVE], Situation.ANY),
    "noise grows with p": ([Part.DRIVE], Situation.ANY),
    "cascades never above p_c": (_LAW, Situation.ABOVE),
    "cascades use the last p": (_LAW, Situation.ANY),
    "size 1 below zero": (_LAW, Situation.BELOW_ZERO),
    "half the cap": (_LAW | {Part.TIES}, Situation.ANY),
}


def _walk(
    fault: str, rng: Any, n: int, k: float, mu: float, sigma: float, eps: float, p: float,
    loop: Loop,
) -> tuple[Floats, Floats]:  # fmt: skip
    powers, sizes, last_p, noise = np.empty(n), np.empty(n), p, 0.0
    is_stale, is_subcritical = (
        fault == "cascades use the last p",
        fault == "cascades never above p_c",
    )
    reach, alternates = 2.0 if fault == "noise clipped at 2" else 99.0, "alternates" in fault
    shape, cap_share = 2.0 if "Gamma" in fault else 1.0, 0.5 if fault == "half the cap" else 1.0
    drops, low_drift = 2.0 if "twice" in fault else 1.0, 3.0 if "thrice" in fault else 1.0
    high_drift, growth = 0.0 if "no drift" in fault else 1.0, 0.5 * ("grows" in fault)
    at_zero = 1.0 if fault == "size 1 below zero" else 0.0
    for i in range(n):
        used = max(last_p, 1e-300) if is_stale else min(p, 0.999 / k) if is_subcritical else p
        size = _plain.cascade(rng, k, used, 1.0, cap_share * p / eps, loop) if p > 0 else at_zero
        powers[i], sizes[i], last_p = p, size, p
        drift = mu * (low_drift if 0 < k * p <= 0.3 else high_drift if k * p > 1 else 1.0)
        wait = eps * rng.standard_gamma(shape) / shape
        noise = -noise if alternates and i % 2 else rng.standard_normal()
        spread = sigma * math.sqrt(wait) * (1 + growth * min(max(k * p, 0.0), 1.0))
        p -= eps * size * (drops if p > eps and size >= p / eps else 1.0)
        p += drift * wait + spread * min(max(noise, -reach), reach)
    return powers, sizes


_compiled_walk: Any = numba.njit(_walk)


def _path(fault: str, x: Inputs) -> list[Floats]:
    system = (float(x[name]) for name in ("k", "mu", "sigma", "eps", "p_start"))
    rng = np.random.default_rng(x["seed"])
    return list(_compiled_walk(fault, rng, x["n"], *system, _plain.RIGHT_LOOP))


def _of_paths() -> list[Fault]:
    return [
        Fault(
            name, PATHS, functools.partial(_path, name), frozenset(parts),
            _LAW if Part.DRIVE in parts else frozenset([Part.DRIVE]), situation,
        )
        for name, (parts, situation) in _PATH_FAULTS.items()
    ]  # fmt: skip


# By name: the function, the quantities that would point to the fault, and the faulty formula, which
# is given the right one first.
_NEAR = ("kp", "|1 − kp|")
_FORMULA_FAULTS: dict[str, tuple[str, tuple[str, ...], Callable[..., Any]]] = {
    "no k on top": ("size_variance", ("k",), lambda f, **x: f(**x) / x["k"]),
    "a series near p_c": (
        "cutoff_rate", _NEAR,
        lambda f, k, p: k * (1 - k * p) ** 2 / 2 if abs(1 - k * p) < 0.05 else f(k, p),
    ),
    "linear just above p_c": (
        "survival_probability", _NEAR,
        lambda f, k, p, x0: min(2 * k * x0 * (k * p - 1), 1) if 1 < k * p < 1.1 else f(k, p, x0),
    ),
    "0 below p = 0": ("power_pdf", ("p", "kp"), lambda f, **x: f(**x) * (x["p"] >= 0)),
    "no 2μ²": ("step_diffusion", ("mu",), lambda f, **x: f(**x) - 2 * (x["mu"] * x["eps"]) ** 2),
    "Γ(α) overflows": (
        "crossover_size", ("α",),
        lambda f, **x: f(**x) if x["k"] * x["sigma"] ** 2 > 2 / 171 else math.nan,
    ),
    "the asymptote from 1e5": (
        "size_pdf", ("z", "z − x0"),
        lambda f, **x: core.size_pdf_asymptote(**x) if x["z"] > 1e5 else f(**x),
    ),
    "n at most 8": ("size_moment", ("n",), lambda f, **x: f(**x | {"n": min(x["n"], 8)})),
    "q held below 0.999": (
        "size_quantile", ("q", "1 − q"), lambda f, **x: f(**x | {"q": min(x["q"], 0.999)}),
    ),
    "no x0 in the exponential": (
        "size_pdf_asymptote", ("x0", "k·x0", *_NEAR),
        lambda f, **x: f(**x) * math.exp((x["k"] - 1 / x["p"]) * (x["x0"] - 1)),
    ),
    "the drift without its 1": (
        "step_drift", ("eps",), lambda f, **x: f(**x) + x["eps"],
    ),
    "a whole α": (
        "tail_exponent", ("α",), lambda _, k, sigma: 2 + max(round(2 / (k * sigma**2)), 1) / 2,
    ),
    "kp held below 20": ("extinction_exponent", _NEAR, lambda f, k, p: f(k, min(p, 20 / k))),
}  # fmt: skip


def _of_formulas() -> list[Fault]:
    def answer(value: Callable[..., Any], function: str, inputs: Inputs) -> float:
        return float(value(getattr(core, function), **inputs))

    return [
        Fault(name, function, functools.partial(answer, value, function), quantities=quantities)
        for name, (function, quantities, value) in _FORMULA_FAULTS.items()
    ]


FAULTS = {"Sizes": _of_sizes(), "Paths": _of_paths(), "Formulas": _of_formulas()}
