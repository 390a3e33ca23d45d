"""The vectors on disk: JSON, which ships in the package, and the same cases as CSV."""

import csv
import functools
import io
import json
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from ..._support.files import write_atomically
from ..._support.numbers import to_json
from ...model.catalogue import ARGUMENTS
from ._case import Case

VERSION = 2
_HEADER = {
    "format": "driven-cascades/vectors",
    "version": VERSION,
    "provenance": {
        "model": "J. Burridge, Crossover Behaviour In Driven Cascades",
        "source": "cascade_verify.oracle",
        "method": "mpmath, confirmed at two working precisions; inputs are exact doubles",
        "command": "cascade vectors --recompute",
    },
}


def _shipped(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")


@functools.cache
def load_cases() -> tuple[Case, ...]:
    return tuple(
        Case(
            row["id"],
            row["function"],
            row["regime"],
            {name: float(value) for name, value in row["inputs"].items()},
            row["expected"],
            row["scale"],
            (float(row["strict"][0]), float(row["strict"][1])),
            (float(row["standard"][0]), float(row["standard"][1])),
        )
        for row in json.loads(_shipped("vectors.json"))["cases"]
    )


def _tolerance(case: Case) -> float:
    """Give the strict interval as a relative error, to two digits. It is 0 for an exact result."""
    tolerance = max(case.error(end) for end in case.strict)
    return float(f"{min(tolerance, 1.0):.2g}")


def as_json(cases: Sequence[Case]) -> str:
    """Write one case to a line, so that a change to the file can be read."""
    rows = ",\n".join(
        json.dumps(
            {
                "id": case.id,
                "function": case.function,
                "regime": case.regime,
                "inputs": {name: to_json(value) for name, value in case.inputs.items()},
                "expected": case.expected,
                "scale": case.scale,
                "tolerance": _tolerance(case),
                "strict": [to_json(end) for end in case.strict],
                "standard": [to_json(end) for end in case.standard],
            },
            separators=(",", ":"),
        )
        for case in cases
    )
    return f'{json.dumps(_HEADER)[:-1]}, "cases": [\n{rows}\n]}}\n'


def as_csv(cases: Sequence[Case]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    limits = ["strict_low", "strict_high", "standard_low", "standard_high"]
    described = ["id", "function", "regime", *ARGUMENTS, "expected", "scale", "tolerance"]
    writer.writerow([*described, *limits, "version", "source"])
    for case in cases:
        inputs = [case.inputs.get(name, "") for name in ARGUMENTS]
        reference = [case.expected, case.scale, _tolerance(case), *case.strict, *case.standard]
        origin = [VERSION, "cascade_verify.oracle"]
        writer.writerow([case.id, case.function, case.regime, *inputs, *reference, *origin])
    return text.getvalue()


def write_vectors(cases: Sequence[Case], folder: Path) -> list[Path]:
    contents = {
        folder / "vectors.json": as_json(cases),
        folder / "vectors.csv": as_csv(cases),
        folder / "vectors.schema.json": _shipped("vectors.schema.json"),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        write_atomically(path, content)
    return list(contents)
