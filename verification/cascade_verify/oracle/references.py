"""Slow references that depend on no implementation: stored if they have been, else computed.

`make references` stores those that the suite asks for, and a test holds them to the oracle.
"""

import functools
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import oracle
from .._support.files import write_atomically

_FILE = Path(__file__).with_name("references.json")

Arguments = tuple[float, ...]


@functools.cache
def stored() -> dict[str, dict[Arguments, Any]]:
    tables = json.loads(_FILE.read_text(encoding="utf-8"))["tables"]
    return {name: {tuple(key): value for key, value in rows} for name, rows in tables.items()}


@functools.cache
def steady_state(k: float, mu: float, sigma: float, eps: float) -> oracle.FiniteSystem:
    if data := stored()["steady_state"].get((k, mu, sigma, eps)):
        return oracle.FiniteSystem.restored(k, mu, sigma, eps, data)
    return oracle.FiniteSystem(k, mu, sigma, eps)


def averaged_sf(z: float, k: float, mu: float, sigma: float) -> float:
    known = stored()["averaged_sf"].get((z, k, mu, sigma))
    return float(known or oracle.averaged_sf(z, k, mu, sigma, digits=8))


def _solved(system: Arguments, sizes: list[float]) -> dict[str, Any]:
    steady = oracle.FiniteSystem(*system)
    steady.size_sf_error(sizes)  # it keeps the tails that it has found
    return steady.stored()


def store(systems: Iterable[Arguments], sizes: list[float], tails: Iterable[Arguments]) -> None:
    tables = {
        "steady_state": [[key, _solved(key, sizes)] for key in systems],
        "averaged_sf": [[key, float(oracle.averaged_sf(*key, digits=16))] for key in tails],
    }
    header = {"format": "driven-cascades/references", "version": 1}
    write_atomically(_FILE, json.dumps(header | {"tables": tables}, separators=(",", ":")) + "\n")
