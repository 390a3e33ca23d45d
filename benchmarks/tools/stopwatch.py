"""A process that holds the benchmarks ready for one source tree, and times them on request."""

import contextlib
import io
import multiprocessing
import os
import sys
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import click
import pytest

from .runs import ROOT

# For each benchmark, a function that runs it once and returns the seconds taken.
Stopwatches = dict[str, Callable[[], float]]

WORK = pytest.StashKey[Callable[[], object]]()
_work: dict[str, Callable[[], object]] = {}


@contextlib.contextmanager
def stopwatches(tree: Path, only: Collection[str] | None) -> Iterator[Stopwatches]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        names, failed, log = process.submit(_prepare, tree, only).result()
        # An old commit may lack what a new benchmark calls; the working tree may not.
        if not names or (failed and tree == ROOT):
            raise click.ClickException(f"the benchmarks failed in {tree}:\n{log[-2000:]}")

        def seconds(name: str) -> float:
            return process.submit(_time, name).result()

        yield {name: partial(seconds, name) for name in names}


class _KeepWork:
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.when == "call" and not call.excinfo:
            _work[item.name] = item.stash[WORK]
        elif call.excinfo and call.excinfo.errisinstance(pytest.skip.Exception):
            print(f"skipped {item.name}: {call.excinfo.value}", file=sys.stderr)


def _prepare(tree: Path, only: Collection[str] | None) -> tuple[list[str], bool, str]:
    """Run each benchmark once, which compiles it and checks its answer."""
    if hasattr(os, "sched_setaffinity"):
        # Cores slow down separately, so both sides of a comparison must use the same one.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.chdir(ROOT)
    # `benchmarks` is already imported, so the tree supplies only the two packages.
    sys.path[:0] = [str(tree), str(tree / "verification")]
    # Peers are not ours to regress, two threads time the machine's other tenants, and the far
    # tail's speed is that of `test_stratified`.
    wanted = " or ".join(only) if only else "test"
    options = [
        "-k",
        f"({wanted}) and not peer and not two_threads and not far_tail",
        "--benchmark-disable",
        "-q",
    ]
    options += ["--confcutdir=benchmarks", "-o", "pythonpath=", "--continue-on-collection-errors"]
    with contextlib.redirect_stdout(io.StringIO()) as log:
        status = pytest.main(["benchmarks", *options], plugins=[_KeepWork()])
    warnings.simplefilter("ignore")  # the benchmarks' own filters ended with pytest
    return list(_work), bool(status), log.getvalue()


def _time(name: str) -> float:
    start = time.perf_counter()
    _work[name]()
    return time.perf_counter() - start
