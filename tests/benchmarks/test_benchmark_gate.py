"""The regression gate's logic, on timings that are made up."""

import contextlib
import itertools
import subprocess
import sys

import pytest

from benchmarks.tools.compare import passes, slowdowns


def tree(machine, *processes):
    """Successive starts have these costs, then the last. `machine` says how slow each call is."""
    remaining = list(processes)

    def start(only):
        costs = remaining.pop(0) if len(remaining) > 1 else remaining[0]
        watches = {name: lambda cost=cost: cost * next(machine) for name, cost in costs.items()}
        return contextlib.nullcontext(watches)

    return start


@pytest.mark.parametrize("slowdown", [1.0, 1.3])
@pytest.mark.parametrize(
    "spells",
    [[1.0] * 7 + [1.6] * 10, [1.0] + [1.6] * 200, [1.6, 1.0] + [1.6] * 200, [1.6, 1.0]],
    ids=["slow spells", "the reference is lucky", "the candidate is lucky", "first is slower"],
)
def test_the_machines_changes_of_speed_neither_make_nor_hide_a_regression(spells, slowdown):
    machine = itertools.cycle(spells)
    ratios = slowdowns(tree(machine, {"a": 0.01}), tree(machine, {"a": 0.01 * slowdown}))
    assert ratios == {"a": pytest.approx(slowdown)}


def test_an_unlucky_process_is_outvoted_and_a_new_benchmark_is_left_out():
    machine = itertools.repeat(1.0)
    candidate = tree(machine, {"a": 1.6, "new": 5.0}, {"a": 1.01})
    assert slowdowns(tree(machine, {"a": 1.0}), candidate) == {"a": pytest.approx(1.01)}


def test_the_pinned_commit_catches_a_drift_that_each_step_hides(capsys):
    def at(step, **more):
        return tree(itertools.repeat(1.0), {"a": 1.12**step, **more})

    assert all(passes({"the last commit": at(step)}, at(step + 1)) for step in range(6))
    assert not passes({"the last commit": at(1), "the pin": at(0, old=1.0)}, at(2, new=1.0))
    said = capsys.readouterr().out
    assert "new: the reference cannot run it" in said
    assert "old: the working tree cannot run it" in said


def test_benchmarks_under_xdist_say_that_nothing_was_timed(root):
    command = [sys.executable, "-m", "pytest", "-n1", "benchmarks", "-k", "peer_scipy_gamma_pdf"]
    assert "Nothing was timed" in subprocess.check_output(command, cwd=root, text=True)
