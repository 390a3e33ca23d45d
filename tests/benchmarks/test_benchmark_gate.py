"""The paired method and the project's own gate, on timings that are made up."""

import contextlib
import itertools
import subprocess
import sys

import pytest

from benchmarks.tools.compare import exit_status
from benchmarks.tools.ratios import ratio_lines
from benchmarks.tools.runs import load
from cascade_verify.ports.timing.paired import Lineup, Pair, compare


class Versions:
    """Successive starts have these costs (before, after), and then keep the last."""

    def __init__(self, *starts, machine=(1.0,), left_out=None):
        self.starts, self.machine, self.left_out = starts, itertools.cycle(machine), left_out or {}
        self.asked = []

    def __call__(self, only):
        costs = self.starts[min(len(self.asked), len(self.starts) - 1)]
        self.asked.append(only)
        pairs = {name: Pair(*map(self.watch, pair)) for name, pair in costs.items()}
        return contextlib.nullcontext(Lineup(pairs, self.left_out))

    def watch(self, cost):
        return lambda: cost * next(self.machine)


@pytest.mark.parametrize("slowdown", [1.0, 1.3])
@pytest.mark.parametrize(
    "spells",
    [[1.0] * 7 + [1.6] * 10, [1.0] + [1.6] * 200, [1.6, 1.0] + [1.6] * 200, [1.6, 1.0]],
    ids=["slow spells", "the reference is lucky", "the candidate is lucky", "first is slower"],
)
def test_the_machines_changes_of_speed_neither_make_nor_hide_a_regression(spells, slowdown):
    comparison = compare(Versions({"a": (0.01, 0.01 * slowdown)}, machine=spells))
    assert comparison.changes["a"].ratio == pytest.approx(slowdown)
    assert comparison.exit_status == (1 if slowdown > 1 else 0)


def test_an_unlucky_process_is_outvoted_and_only_suspects_are_measured_again():
    versions = Versions({"a": (1, 1.6), "b": (1, 1)}, {"a": (1, 1.01)})
    assert compare(versions).changes["a"].ratio == pytest.approx(1.01)
    assert versions.asked == [None, ["a"], ["a"]]


def test_a_second_start_sees_a_regression_that_a_lucky_process_hid():
    starts = {"a": (1, 1.05)}, {"a": (1, 1.3)}
    assert compare(Versions(*starts), fewest_starts=2).regressions == ["a"]


def test_a_majority_of_the_starts_ends_the_comparison():
    versions = Versions({"a": (1, 2)})
    assert compare(versions).regressions == ["a"]
    assert len(versions.asked) == 4


@pytest.mark.parametrize(("factor", "status"), [(1.05, 1), (1.15, 0)])
def test_the_factor_is_the_threshold(factor, status):
    assert compare(Versions({"a": (1, 1.1)}), factor).exit_status == status


def test_comparing_nothing_is_no_pass():
    assert compare(Versions({}, left_out={"a": "it is new"})).exit_status == 2


def test_a_benchmark_that_fails_in_a_later_start_is_named():
    with pytest.raises(ValueError, match="a ran at first"):
        compare(Versions({"a": (1, 2)}, {}))


def test_the_pinned_commit_catches_a_drift_that_each_step_hides(capsys):
    last = Versions({"a": (1.12, 1.12**2)}, left_out={"new": "the reference cannot run it"})
    assert exit_status({"the last commit": last}, 1.15) == 0
    references = {"the last commit": last, "the pin": Versions({"a": (1, 1.12**2)})}
    assert exit_status(references | {"an empty one": Versions({})}, 1.15) == 1
    said = capsys.readouterr().out
    assert "new: the reference cannot run it" in said
    assert "REGRESSION: a took more than 1.15 times as long as at the pin" in said


def test_a_subset_gives_the_ratios_that_it_can(root):
    run = load(root / "tests/stored/benchmarks-v1.json")
    run.seconds["test_peer_alone"], run.peer_of["test_peer_alone"] = 1.0, "test_deselected"
    _, line = ratio_lines(run)
    assert line.startswith("density")


def run_pytest(root, *words):
    command = [sys.executable, "-m", "pytest", "benchmarks", "-k", "peer_scipy_gamma_pdf", *words]
    return subprocess.run(command, cwd=root, text=True, capture_output=True)


def test_benchmarks_under_xdist_say_that_nothing_was_timed(root):
    finished = run_pytest(root, "-n1")
    assert finished.returncode == 0
    assert "Nothing was timed" in finished.stdout


@pytest.mark.parametrize("flag", ["--impl", "--override-ini=cascade_impl"])
def test_the_cores_benchmarks_refuse_a_port(root, flag):
    finished = run_pytest(root, f"{flag}=broken.py")
    assert finished.returncode == pytest.ExitCode.USAGE_ERROR
    assert "cascade bench --impl broken.py" in finished.stderr
