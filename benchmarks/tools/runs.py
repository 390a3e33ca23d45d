"""Saved benchmark runs: pytest-benchmark's JSON, with our format version added."""

import json
from pathlib import Path
from typing import NamedTuple

FORMAT_VERSION = 1
ROOT = Path(__file__).parents[2]
SAVED = ROOT / ".benchmarks"


class Run(NamedTuple):
    label: str
    # For each item, in the fastest round: other work on a machine only ever adds time.
    seconds: dict[str, float]
    peer_of: dict[str, str]


def load(path: Path) -> Run:
    data = json.loads(path.read_text(encoding="utf-8"))
    if data.get("driven_cascades_format") != FORMAT_VERSION:
        raise ValueError(f"{path} is not a benchmark run of format version {FORMAT_VERSION}")
    results = {each["name"]: each for each in data["benchmarks"]}
    return Run(
        f"{data['datetime'][:10]} {data['commit_info'].get('id', '')[:7]}",
        {
            name: each["stats"]["min"] / each["extra_info"]["items"]
            for name, each in results.items()
        },
        {name: ours for name, each in results.items() if (ours := each["extra_info"]["peer_of"])},
    )


def saved_runs() -> list[Run]:
    """Oldest first."""
    paths = list(SAVED.glob("*/*.json"))
    if not paths:
        raise SystemExit("there is no saved run yet; `make bench` saves one")
    return [load(path) for path in sorted(paths, key=lambda path: path.stat().st_mtime)]
