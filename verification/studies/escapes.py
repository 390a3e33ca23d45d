"""How many faults escape, of those planted at random in a region of a correct port.

Only the search is run, so the whole suite catches at least as many.
"""

import functools
import math
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import click
import numpy as np

from cascade_verify._support.numbers import Floats, brief
from cascade_verify.model.parameters import RANGES
from cascade_verify.ports.search.sizes import KP_RANGE

from . import _plain
from ._trials import Trial

# For each sampler: the arguments in which a region may lie, and the parameters that may be biased.
_REGIONS = {"sample_sizes": ("k", "x0", "kp"), "sample_driven": ("k", "mu", "sigma", "eps")}
_BIASED = {"sample_sizes": ("p", "k"), "sample_driven": ("mu", "sigma", "k")}
_HEADLINE = ("2%", 0.1)
_CELLS = [
    _HEADLINE,
    ("2%", 0.03),
    ("2%", 0.3),
    ("0.5%", 0.1),
    ("10%", 0.1),
    ("clamp", 0.1),
    ("lost branch", 0.1),
]


class Fault(NamedTuple):
    function: str
    argument: str
    low: float
    high: float
    kind: str
    parameter: str
    factor: float

    def __str__(self) -> str:
        what = f"{self.parameter} × {self.factor:g}" if "%" in self.kind else self.kind
        return (
            f"{self.function}: {what} for {self.argument} from {brief(self.low, 2)} to "
            f"{brief(self.high, 2)}"
        )


def plant(kind: str, width: float, rng: np.random.Generator) -> Fault:
    function = str(rng.choice(list(_REGIONS)))
    argument = str(rng.choice(_REGIONS[function]))
    first, last = np.log(KP_RANGE if argument == "kp" else RANGES[argument])
    start = first + (last - first) * (1 - width) * rng.random()
    ends = math.exp(start), math.exp(start + width * (last - first))
    bias = float(kind.rstrip("%")) / 100 * rng.choice([-1, 1]) if "%" in kind else 0.0
    return Fault(function, argument, *ends, kind, str(rng.choice(_BIASED[function])), 1 + bias)


def sample(fault: Fault, inputs: dict[str, Any]) -> list[Floats]:
    value = inputs["k"] * inputs["p"] if fault.argument == "kp" else inputs[fault.argument]
    if not fault.low <= value <= fault.high:
        return _plain.sample(fault.function, inputs)
    if fault.kind == "lost branch":
        return _plain.sample(
            fault.function, inputs, _plain.Loop(generations=3), _plain.Steps(waits_vary=False)
        )
    if fault.kind == "clamp":
        name, factor = fault.argument.removeprefix("k") or "k", fault.low / value
    else:
        name, factor = fault.parameter, fault.factor
    return _plain.sample(fault.function, inputs | {name: inputs[name] * factor})


def _is_caught(fault: Fault, seed: int) -> bool:
    trial = Trial(
        "planted", seed=seed, function=fault.function, answer=functools.partial(sample, fault)
    )
    return bool(trial.searched().count("failed"))


@click.command()
@click.option("--seed", default=2000, help="The search was tuned on seeds up to 1000.")
@click.option("--faults", default=100, help="Of the headline kind; a tenth as many of each other.")
@click.option("--workers", type=int)
def main(seed: int, faults: int, workers: int | None) -> None:
    """Print each fault that escapes, and a Markdown table of the shares caught."""
    rng, rows = np.random.default_rng(seed), []
    with ProcessPoolExecutor(workers) as pool:
        for cell in _CELLS:
            planted = [
                plant(*cell, rng) for _ in range(faults if cell == _HEADLINE else faults // 10)
            ]
            caught: dict[str, list[bool]] = {function: [] for function in _REGIONS}
            seeds = rng.integers(2**31, size=len(planted)).tolist()
            for fault, is_caught in zip(planted, pool.map(_is_caught, planted, seeds), strict=True):
                caught[fault.function].append(is_caught)
                if not is_caught:
                    click.echo(f"escaped: {fault}")
            counts = [f"{sum(each)} of {len(each)}" for each in caught.values()]
            rows.append(f"| {cell[0]} | {cell[1]:.0%} | {' | '.join(counts)} |")
    click.echo("\n| Fault | Width | `sample_sizes` | `sample_driven` |\n|---|--:|--:|--:|")
    click.echo("\n".join(rows))


if __name__ == "__main__":
    main()
