"""How often the first diagnosis of a generated fault is right, and how often it is wrong.

Some faults have a cause that is in no library. For those, any named cause is wrong.
"""

import functools
import math
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import click
import numpy as np

import cascade_core
from cascade_verify import testing, vectors
from cascade_verify._numbers import Floats
from cascade_verify.catalogue import QUANTITIES
from cascade_verify.diagnose import diagnose, diagnose_values
from cascade_verify.results import Diagnosis, Report

from . import _plain, escapes
from ._plain import Loop, Steps
from ._trials import Trial

Inputs = dict[str, Any]
SIZES, PATHS = "sample_sizes", "sample_driven"
_POWERS = {"inverted": -1, "squared": 2, "ignored": 0}


class Planted(NamedTuple):
    function: str
    # None if the library does not have it.
    cause: str | None
    answer: Callable[[Inputs], Any]
    parameter: str | None = None
    factor: float | None = None


def _factor(rng: np.random.Generator) -> float:
    return float((1 + 10 ** rng.uniform(-1.7, 0)) ** rng.choice([-1, 1]))


def _misread(
    function: str, names: list[str], right: Callable[[Inputs], Any], rng: np.random.Generator
) -> Planted:
    name, other = map(str, rng.permutation(names)[:2])
    cause = str(rng.choice(["scaled", "scaled", "scaled", "swapped", *_POWERS]))
    if cause == "scaled":
        factor = _factor(rng)
        return Planted(function, cause, lambda x: right(x | {name: x[name] * factor}), name, factor)
    if cause == "swapped":
        return Planted(function, cause, lambda x: right(x | {name: x[other], other: x[name]}))
    return Planted(function, cause, lambda x: right(x | {name: x[name] ** _POWERS[cause]}), name)


def _of_sizes(rng: np.random.Generator) -> Planted:
    def right(x: Inputs, loop: Loop = _plain.RIGHT_LOOP) -> list[Floats]:
        # A misreading may move a law to where a plain loop would never end.
        is_dear = x["cap"] * x["k"] > 1e9 and abs(math.log(x["k"] * x["p"])) < 1e-3
        return _plain.sample(
            SIZES, x | {"cap": min(x["cap"], 1e9 / x["k"])} if is_dear else x, loop
        )

    if rng.random() < 0.45:
        return _misread(SIZES, ["k", "p", "x0"], right, rng)
    limit, generations = 10.0 ** rng.integers(2, 7), int(10 ** rng.uniform(0.4, 2.5))
    threshold, shape = 10.0 ** -rng.integers(1, 4), rng.uniform(3, 30)
    regional = escapes.plant("10%", 0.3, rng)
    faults = [
        Planted(
            SIZES, "first generation left out", lambda x: [right(x)[0] - min(x["x0"], x["cap"])]
        ),
        Planted(
            SIZES, "first generation twice", lambda x: [np.minimum(right(x)[0] + x["x0"], x["cap"])]
        ),
        Planted(SIZES, "hidden limit", lambda x: right(x | {"cap": min(x["cap"], limit)})),
        Planted(SIZES, "generation limit", lambda x: right(x, Loop(generations=generations))),
        Planted(SIZES, "threshold", lambda x: right(x, Loop(threshold=threshold))),
        Planted(SIZES, "whole numbers", lambda x: [np.rint(right(x)[0])]),
        Planted(regional.function, "region", functools.partial(escapes.sample, regional)),
        Planted(SIZES, "gamma generator", lambda x: right(x, Loop(normal_from=shape))),
        Planted(SIZES, None, lambda x: [np.minimum(right(x)[0] * 1.03 - 0.03 * x["x0"], x["cap"])]),
        Planted(SIZES, None, lambda x: right(x | {"p": x["p"] * 1.1, "k": x["k"] * 0.8})),
    ]
    return faults[rng.integers(len(faults))]


def _of_paths(rng: np.random.Generator) -> Planted:
    def right(x: Inputs, steps: Steps = _plain.RIGHT_STEPS) -> list[Floats]:
        return _plain.sample(PATHS, x, steps=steps)

    def p_after(x: Inputs) -> list[Floats]:
        p, z = right(x)
        return [p - x["eps"] * z, z]

    if rng.random() < 0.5:
        return _misread(PATHS, ["k", "mu", "sigma"], right, rng)
    faults = [
        Planted(PATHS, "p after the cascade", p_after),
        Planted(PATHS, "reflected at 0", lambda x: right(x, Steps(reflects=True))),
        Planted(PATHS, "clamped at 0", lambda x: right(x, Steps(clamps=True))),
        Planted(PATHS, "fixed waits", lambda x: right(x, Steps(waits_vary=False))),
        Planted(PATHS, "no cap", lambda x: right(x, Steps(is_capped=False))),
        Planted(PATHS, None, lambda x: right(x, Steps(noise_is_uniform=True))),
    ]
    return faults[rng.integers(len(faults))]


def _of_a_formula(rng: np.random.Generator) -> Planted:
    # Functions in which no two parameters play the same part, so that one cause is the right one.
    function = str(
        rng.choice(
            ["size_pdf", "size_cdf", "power_pdf", "size_variance", "step_diffusion", "averaged_pdf"]
        )
    )
    names = [
        x
        for x in QUANTITIES[function].arguments[function != "size_variance" :]
        if x != "x0" or function != "size_variance"
    ]

    def right(x: Inputs) -> float:
        try:
            return float(getattr(cascade_core, function)(**x))
        except ValueError:
            return math.nan

    factor, name, power = _factor(rng), str(rng.choice(names)), rng.choice([-1, -0.5, 1, 2])
    faults = [
        _misread(function, names, right, rng),
        _misread(function, names, right, rng),
        Planted(function, "factor", lambda x: factor * right(x), None, factor),
        Planted(function, "power", lambda x: abs(x[name]) ** power * right(x), name),
        Planted(function, None, lambda x: right(x) * (1 + 0.01 * math.sin(x["k"]))),
    ]
    return faults[rng.integers(len(faults))]


def _grade(planted: Planted, found: Diagnosis | None) -> str:
    # To say where a fault shows is true of any fault, and names no cause.
    if found is None or (found.cause in ("region", "cascades") and found.cause != planted.cause):
        return "right" if planted.cause is None else "silent"
    has_factor = planted.factor is None or (
        found.factor is not None
        and abs(math.log(found.factor) / math.log(planted.factor) - 1) < 0.3
    )
    has_parameter = planted.parameter is None or planted.parameter == found.parameter
    if found.cause == planted.cause == "scaled" and has_factor and found.parameter == "k or p":
        return "silent"
    return "right" if found.cause == planted.cause and has_parameter and has_factor else "wrong"


def _try(family: int, seed: int) -> tuple[str, str]:
    planted = (_of_sizes, _of_paths, _of_a_formula)[family](np.random.default_rng(seed))
    if planted.function in QUANTITIES:
        cases = [case for case in vectors.load_cases() if case.function == planted.function]
        with warnings.catch_warnings(action="ignore"):
            values = {case.id: planted.answer(case.inputs) for case in cases}
        report = Report("planted", "standard", testing.check_values(values))
        diagnose_values(report)
    else:
        trial = Trial("planted", seed=seed, function=planted.function, sampler=planted.answer)
        report = trial.searched(shrinks=True)
        diagnose(report, trial, time.time())
    first = report.diagnoses[0] if report.diagnoses else None
    grade = _grade(planted, first) if report.count("failed") else "not caught"
    return grade, f"{planted.function} {planted[1], *planted[3:]}: {first and first.text}"


@click.command()
@click.option("--seed", default=5000, help="The diagnoses were tuned on seeds below 5000.")
@click.option("--faults", default=40, help="For each of sizes, paths and formulas.")
@click.option("--workers", type=int)
def main(seed: int, faults: int, workers: int | None) -> None:
    """Print each fault that is not diagnosed rightly, and a Markdown table."""
    grades, rows = ("right", "silent", "wrong", "not caught"), []
    with ProcessPoolExecutor(workers) as pool:
        for family, name in enumerate(["Sizes", "Paths", "Formulas"]):
            tally: Counter[str] = Counter()
            for grade, text in pool.map(_try, [family] * faults, range(seed, seed + faults)):
                tally[grade] += 1
                if grade != "right":
                    click.echo(f"{grade}: {text}")
            rows.append(f"| {name} | {' | '.join(str(tally[grade]) for grade in grades)} |")
    click.echo(
        f"\n| Faults in | {' | '.join(map(str.capitalize, grades))} |\n|---|--:|--:|--:|--:|"
    )
    click.echo("\n".join(rows))


if __name__ == "__main__":
    main()
