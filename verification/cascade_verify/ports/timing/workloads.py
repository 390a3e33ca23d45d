"""The arguments at which each function is timed: ordinary ones, near the paper's Figure 1."""

import ast
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.numbers import Floats
from ...model.catalogue import DEFAULTS, QUANTITIES, SAMPLERS

_TYPICAL: dict[str, Any] = {
    "n": 2, "k": 1.0, "p": 0.9, "x0": 1.0, "cap": 1e3, "mu": 10.0, "sigma": 0.5, "eps": 1e-5,
    "p_start": 0.9, "method": "exact", "replicas": 1, "workers": 1,
}  # fmt: skip
_RANGES = {"z": (1.5, 100.0), "q": (0.05, 0.95), "p": (0.6, 0.97), "k": (0.8, 1.05)}
# Below the critical power these are constants, with nothing to compute.
_SUPERCRITICAL = {"extinction_exponent", "extinction_probability", "survival_probability"}
_SIMULATE = ("k", "mu", "sigma", "eps", "method", "replicas", "workers")


@dataclass(frozen=True)
class TimedCall:
    """A formula gets many values of one argument, `varied`. A sampler has none, and gets n."""

    function: str
    fixed: dict[str, Any]
    varied: str | None = None

    @property
    def most_items(self) -> int:
        """A million is the longest sample that the protocol asks of a program."""
        return 4**8 if self.varied else 10**6

    def points(self, count: int, seed: int) -> Floats:
        """New for each seed, so that no cache is timed; short, so that they are quick to read."""
        assert self.varied
        low, high = np.log(_RANGES[self.varied])
        return np.exp(np.random.default_rng(seed).uniform(low, high, count)).round(5)

    def landmarks(self) -> Floats:
        """Give the ends and the middle of the range, where answers are compared with the oracle."""
        assert self.varied
        return np.geomspace(*_RANGES[self.varied], 3).round(5)


def workload(function: str, lacks: Collection[str] = ()) -> TimedCall:
    """An optional argument that the port lacks is left at its default."""
    if function == "simulate":
        return TimedCall(function, {name: _TYPICAL[name] for name in _SIMULATE})
    if function in SAMPLERS:
        names = [name for name in SAMPLERS[function] if name not in ("n", "seed")]
        return TimedCall(function, {name: (_TYPICAL | DEFAULTS)[name] for name in names})
    typical = _TYPICAL | {name: DEFAULTS[name] for name in lacks}
    if function in _SUPERCRITICAL:
        typical["p"] = 1.5
    arguments = QUANTITIES[function].arguments
    varied = "p" if function == "size_moment" else arguments[0]
    return TimedCall(function, {x: typical[x] for x in arguments if x != varied}, varied)


def selected(functions: Iterable[str], expression: str | None) -> list[str]:
    """List the workloads that match an expression like pytest's -k, such as "size and not pdf"."""
    if not expression:
        return list(functions)
    try:
        tree = ast.parse(expression.strip(), mode="eval").body
        return [function for function in functions if _matches(function, tree)]
    except SyntaxError:
        raise ValueError(
            f"cannot read -k {expression!r}: give parts of names, joined by and, or and not"
        ) from None


def _matches(function: str, node: ast.expr) -> bool:
    match node:
        case ast.Name(id=part):
            return part.lower() in function
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return not _matches(function, operand)
        case ast.BoolOp(op=operator, values=operands):
            results = [_matches(function, operand) for operand in operands]
            return all(results) if isinstance(operator, ast.And) else any(results)
    raise SyntaxError
