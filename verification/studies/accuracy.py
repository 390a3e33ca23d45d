"""The error of the core on the reference vectors, beside the plain SciPy transcription's."""

from collections.abc import Iterable
from pathlib import Path

from cascade_verify.ports.options import Options
from cascade_verify.report.digits import Cell, digits_table
from cascade_verify.suite.runner import run_suite

_PLAIN = Path(__file__).parents[1] / "ports" / "plain_scipy.py"


def _worst(cells: Iterable[Cell]) -> str:
    worst = max(max(cell.errors) for cell in cells)
    return "≥ 1" if not worst < 1 else f"{worst:.0e}" if worst else "0"


def main() -> None:
    reports = [run_suite(options, ["values"]) for options in (Options(), Options(str(_PLAIN)))]
    core, plain = map(digits_table, reports)
    print("| Function | Cases | Core: ordinary | worst | failed | SciPy: ordinary | failed |")
    print("|---|" + "--:|" * 6)
    for function, ours in core.items():
        row = [f"`{function}`", sum(len(cell.errors) for cell in ours.values())]
        row += [_worst([ours["ordinary"]]), _worst(ours.values())]
        row.append(sum(cell.failed for cell in ours.values()))
        if theirs := plain.get(function):
            row += [_worst([theirs["ordinary"]]), sum(cell.failed for cell in theirs.values())]
        print("|", " | ".join(map(str, row)), "|" if theirs else "| | |")
    closest = max(reports[0].checks, key=lambda check: check.severity)
    print(f"\nThe core uses at most {closest.severity:.0%} of its allowance.")


if __name__ == "__main__":
    main()
