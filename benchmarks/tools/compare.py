"""Measure a commit and the working tree in turn, and fail if anything has become slower.

That is done for the commit given, and for a pinned one, against which small slowdowns add up.

Both run the working tree's benchmarks. A shared machine changes speed by half for seconds at a
time, so only calls made back to back can be compared: the verdict is the median of such ratios.
A process can also be unlucky in its memory layout, so a suspect is tried again in fresh ones.
"""

import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median_high, median_low

import click

from .runs import ROOT
from .stopwatch import Stopwatches, stopwatches

# Halfway, as a ratio, to the 30% that must be found.
_REGRESSION = 1.15
# Anything not yet this close to the reference is measured again.
_CLEARED = 1.08
_MOST_STARTS = 7
_FEWEST_PAIRS, _MOST_PAIRS, _ENOUGH_SECONDS = 6, 40, 1.5

Start = Callable[[Collection[str] | None], AbstractContextManager[Stopwatches]]


def slowdowns(
    reference: Start, candidate: Start, left_out: list[str] | None = None
) -> dict[str, float]:
    """The candidate's time over the reference's, for each benchmark that both can run. The others
    are added to `left_out`, each with the side that cannot."""
    ratios: dict[str, list[float]] = defaultdict(list)
    suspects = None
    for _ in range(_MOST_STARTS):
        with reference(suspects) as before, candidate(suspects) as after:
            if suspects is None and left_out is not None:
                left_out += [
                    f"{name}: the reference cannot run it" for name in after if name not in before
                ]
                left_out += [
                    f"{name}: the working tree cannot run it"
                    for name in before
                    if name not in after
                ]
            for name in suspects or [name for name in after if name in before]:
                ratios[name].append(_paired_ratio(before[name], after[name]))
        suspects = [name for name in ratios if _middle(ratios[name]) > _CLEARED]
        if not suspects:
            break
    return {name: _middle(ratios[name]) for name in ratios}


def _paired_ratio(before: Callable[[], float], after: Callable[[], float]) -> float:
    ratios: list[float] = []
    spent = 0.0
    while len(ratios) < (_MOST_PAIRS if spent < _ENOUGH_SECONDS else _FEWEST_PAIRS):
        # Each side goes first as often as second.
        times = before(), after(), after(), before()
        ratios += [times[1] / times[0], times[2] / times[3]]
        spent += sum(times)
    return _middle(ratios)


def _middle(ratios: list[float]) -> float:
    """The median, taken so that a ratio and its reciprocal cancel."""
    return geometric_mean([median_low(ratios), median_high(ratios)])


def passes(references: Mapping[str, Start], candidate: Start) -> bool:
    """Compare with each reference, and print the ratios."""
    is_quiet = True
    for label, reference in references.items():
        left_out: list[str] = []
        ratios = slowdowns(reference, candidate, left_out)
        for name, ratio in sorted(ratios.items(), key=lambda item: item[1]):
            click.echo(f"{ratio:5.2f}×  {name}" + ("  REGRESSION" if ratio > _REGRESSION else ""))
        for line in left_out:
            click.echo(f"not compared  {line}")
        regressions = sum(ratio > _REGRESSION for ratio in ratios.values())
        click.echo(
            f"{regressions} of {len(ratios)} benchmarks are over {_REGRESSION}× as slow as at "
            f"{label}; {len(left_out)} could not be compared\n"
        )
        is_quiet &= bool(ratios) and not regressions
    return is_quiet


def pinned_commit() -> str:
    lines = (ROOT / "benchmarks" / "pinned-commit").read_text(encoding="utf-8").splitlines()
    return next(line.strip() for line in lines if line.strip() and not line.startswith("#"))


def _unpacked(ref: str, folder: Path) -> Path:
    packages = ["cascade_core", "verification/cascade_verify"]
    archive = subprocess.run(
        ["git", "archive", "--end-of-options", ref, *packages], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        raise click.UsageError(f"cannot read {ref!r}: {archive.stderr.decode().strip()}")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


@click.command()
@click.argument("ref")
def main(ref: str) -> None:
    pinned = pinned_commit()
    with tempfile.TemporaryDirectory() as folder:
        references: dict[str, Start] = {
            label: partial(stopwatches, _unpacked(commit, Path(folder, str(number))))
            for number, (label, commit) in enumerate(
                {ref: ref, f"the pinned commit {pinned[:7]}": pinned}.items()
            )
        }
        sys.exit(not passes(references, partial(stopwatches, ROOT)))


if __name__ == "__main__":
    main()
