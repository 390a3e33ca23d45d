"""The error of the core on the reference vectors, beside the plain SciPy transcription's."""

from pathlib import Path

import numpy as np

from cascade_verify.report.digits import Cell, digits_table
from cascade_verify.suite.options import Options
from cascade_verify.suite.runner import run_suite

_PLAIN = Path(__file__).parents[1] / "ports" / "plain_scipy.py"


def _columns(cell: Cell | None) -> str:
    if cell is None:
        return "| | | |"
    errors = np.minimum(cell.errors, 1.0)
    return f"| {errors.max():.0e} | {errors.mean():.0e} | {cell.failed} |".replace(
        "0e+00", "0"
    ).replace("1e+00", "≥ 1")


def main() -> None:
    reports = [run_suite(options, ["values"]) for options in (Options(), Options(str(_PLAIN)))]
    core, plain = map(digits_table, reports)
    print("| Function | Regime | Cases | Core: max | mean | failed | SciPy: max | mean | failed |")
    print("|---|---|" + "--:|" * 7)
    for function, cells in core.items():
        for i, (regime, cell) in enumerate(cells.items()):
            name = "" if i else f"`{function}`"
            theirs = _columns(plain.get(function, {}).get(regime))
            print(f"| {name} | {regime} | {len(cell.errors)} {_columns(cell)}{theirs[1:]}")
    closest = max(reports[0].checks, key=lambda check: check.severity)
    print(f"\nThe core uses at most {closest.severity:.0%} of its allowance.")


if __name__ == "__main__":
    main()
