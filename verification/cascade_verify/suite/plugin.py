"""The pytest plugin: options, fixtures, and turning each check's record into its outcome."""

import dataclasses
import inspect
import json
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import pytest

from .. import stats
from ..adapters import DEFAULT_TIMEOUT, Implementation, ImplementationError
from ..catalogue import GRADES
from ..judge import Judge
from ..report.text import describe
from ..results import CheckResult
from .harness import Chance
from .options import CORE, Options, matches

_JUDGE = pytest.StashKey[Judge]()


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("driven-cascades").addoption
    add("--impl", default=CORE, help="module name or .py file to verify")
    add("--exec", dest="command", help="program to verify, through the JSON-lines protocol")
    add("--grade", choices=GRADES, help="default: strict for cascade_core, else standard")
    add("--seed", type=int, default=0, help="seed of every random choice")
    add("--deep", action="store_true", help="25 times the samples")
    add("--only", action="append", default=[], help="run only this topic or check")
    add("--answer-timeout", type=float, default=DEFAULT_TIMEOUT, help="seconds for each answer")
    add("--seeds", type=int, help="run only the statistical checks, with this many seeds each")
    add("--results-file", type=Path, help="append each check's result here, as a line of JSON")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "check(equation, needs, statistical): a check of the model")
    if (path := config.getoption("results_file")) and not hasattr(config, "workerinput"):
        config.pluginmanager.register(_ResultWriter(path))


def _options(config: pytest.Config) -> Options:
    names = ("impl", "command", "grade", "seed", "deep", "answer_timeout")
    return Options(*map(config.getoption, names))


def _check_id(node_id: str) -> str:
    """suite/test_moments.py::test_closed_forms[a] is moments.closed_forms[a]."""
    file, _, test = node_id.partition("::")
    topic = Path(file).stem.removeprefix("test_")
    return f"{topic}.{test.removeprefix('test_')}"


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if (seeds := metafunc.config.getoption("seeds")) and "chance" in metafunc.fixturenames:
        metafunc.parametrize("seed_offset", range(seeds), ids=lambda offset: f"seed+{offset}")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    statistical = [
        item
        for item in items
        if (marker := item.get_closest_marker("check")) and marker.kwargs["statistical"]
    ]
    if len(statistical) > stats.SHARES * (config.getoption("seeds") or 1):
        raise pytest.UsageError("there are more statistical checks than shares of the budget")
    if config.getoption("seeds"):
        items[:] = statistical
    if patterns := config.getoption("only"):
        items[:] = [i for i in items if any(matches(_check_id(i.nodeid), p) for p in patterns)]


@pytest.fixture(scope="session")
def _implementation(pytestconfig: pytest.Config) -> Iterator[Implementation]:
    implementation = _options(pytestconfig).open()
    yield implementation
    implementation.close()


@pytest.fixture
def judge(request: pytest.FixtureRequest) -> Judge:
    options, check_id = _options(request.config), _check_id(request.node.nodeid)
    title = " ".join((inspect.getdoc(request.function) or "").split("\n\n")[0].split())
    equation = request.node.get_closest_marker("check").kwargs["equation"]
    result = CheckResult(check_id, title, equation, reproduce=options.reproduction(check_id))
    request.node.stash[_JUDGE] = judge = Judge(result, options.grade)
    return judge


@pytest.fixture
def impl(
    request: pytest.FixtureRequest, judge: Judge, _implementation: Implementation
) -> Implementation:
    needs = request.node.get_closest_marker("check").kwargs["needs"]
    if missing := [name for name in needs if name not in _implementation.functions]:
        judge.result.status, judge.result.message = "unsupported", f"needs {', '.join(missing)}"
        pytest.skip(f"unsupported: {judge.result.message}")
    _implementation.complaints.clear()
    return _implementation


@pytest.fixture
def seed_offset() -> int:
    return 0


@pytest.fixture
def chance(request: pytest.FixtureRequest, seed_offset: int) -> Chance:
    options = _options(request.config)
    return Chance(options.seed + seed_offset, _check_id(request.node.nodeid), options.deep)


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem: pytest.Function) -> Generator[None, object, object]:
    if _JUDGE not in pyfuncitem.stash:
        return (yield)
    judge = pyfuncitem.stash[_JUDGE]
    try:
        yield
        result = judge.conclude()
    except ImplementationError as error:
        result = judge.result
        result.status, result.message = "error", str(error)
    if result.status == "passed":
        return True
    complaints = pyfuncitem.funcargs["impl"].complaints  # type: ignore[attr-defined]
    result.message = "\n".join(filter(None, [result.message, *complaints[:2]]))
    pytest.fail(describe(result), pytrace=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, Any, Any]:
    report = yield
    if _JUDGE in item.stash and (call.when == "call" or not report.passed):
        result = item.stash[_JUDGE].result
        if call.excinfo and result.status == "error" and not result.message:
            result = dataclasses.replace(result, message=call.excinfo.exconly())
        # Attributes of a report travel from xdist's workers to the controller.
        report.check_result, report.checks_collected = result.as_dict(), len(item.session.items)
    return report


class _ResultWriter:
    def __init__(self, path: Path) -> None:
        self._path = path

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        result = getattr(report, "check_result", None)
        if result is None and report.failed:
            if report.when in ("setup", "teardown"):
                message = report.longreprtext.strip().rpartition("\nE ")[2]
            else:
                message = "the process crashed, or ran past the time limit, during this check"
            result = CheckResult(_check_id(report.nodeid), message=message).as_dict()
        if result is not None:
            line = {"result": result, "collected": getattr(report, "checks_collected", 0)}
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(line) + "\n")
