"""Measure a commit and the working tree in turn, and fail if anything has become slower.

Both run the working tree's benchmarks. Timings on a shared machine wander by 20% or more, but
only upward, so each side keeps its best time, and a suspect is measured again until it either
clears or has stayed slow through every turn.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path

import click

from .runs import ROOT, load

# Halfway, as a ratio, to the 30% that must be found.
_REGRESSION = 1.15
# Anything not yet this close to the reference is measured again.
_CLEARED = 1.05
_FULL_TURNS, _MOST_TURNS = 2, 10

Measure = Callable[[Collection[str] | None], dict[str, float]]


def slowdowns(reference: Measure, candidate: Measure) -> dict[str, float]:
    """The candidate's best time over the reference's, for each benchmark that both can run."""
    best: tuple[dict[str, float], dict[str, float]] = ({}, {})
    ratios: dict[str, float] = {}
    for turn in range(_MOST_TURNS):
        suspects = [name for name, ratio in ratios.items() if ratio > _CLEARED]
        if turn >= _FULL_TURNS and not suspects:
            break
        for side in (0, 1) if turn % 2 else (1, 0):
            times = (reference, candidate)[side](None if turn < _FULL_TURNS else suspects)
            for name, seconds in times.items():
                best[side][name] = min(seconds, best[side].get(name, seconds))
        ratios = {name: best[1][name] / best[0][name] for name in best[1] if name in best[0]}
    return ratios


def _measure_in(tree: Path, scratch: Path) -> Measure:
    def measure(names: Collection[str] | None) -> dict[str, float]:
        output = scratch / "turn.json"
        output.unlink(missing_ok=True)
        # Peers are not ours to regress, and two threads time the machine's other tenants.
        wanted = " or ".join(names) if names else "not peer and not two_threads"
        command = [sys.executable, "-P", "-m", "pytest", "benchmarks", "-q", "-k", wanted]
        command += ["--confcutdir=benchmarks", "-o", "pythonpath="]
        # `benchmarks` is found after the tree, which therefore supplies only the two packages.
        paths = os.pathsep.join(map(str, [tree, tree / "verification", ROOT]))
        finished = subprocess.run(
            [*command, f"--benchmark-json={output}"],
            cwd=ROOT, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True,
        )  # fmt: skip
        # An old commit may lack what a new benchmark calls; the working tree may not.
        if (
            not output.exists()
            or not output.stat().st_size
            or (finished.returncode and tree == ROOT)
        ):
            raise click.ClickException(
                f"the benchmarks failed in {tree}:\n{finished.stdout[-2000:]}"
            )
        return load(output).seconds

    return measure


@click.command()
@click.argument("ref")
def main(ref: str) -> None:
    packages = ["cascade_core", "verification/cascade_verify"]
    archive = subprocess.run(
        ["git", "archive", "--end-of-options", ref, *packages], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        raise click.UsageError(f"cannot read {ref!r}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        ratios = slowdowns(_measure_in(scratch, scratch), _measure_in(ROOT, scratch))
    for name, ratio in sorted(ratios.items(), key=lambda item: item[1]):
        click.echo(f"{ratio:5.2f}×  {name}" + ("  REGRESSION" if ratio > _REGRESSION else ""))
    regressions = sum(ratio > _REGRESSION for ratio in ratios.values())
    click.echo(
        f"{regressions} of {len(ratios)} benchmarks are over {_REGRESSION}× as slow as at {ref}"
    )
    sys.exit(bool(regressions) or not ratios)


if __name__ == "__main__":
    main()
