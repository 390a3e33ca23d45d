"""The pytest plugin: options, the order of the checks, their fixtures, and their outcomes."""

import dataclasses
import inspect
import json
import math
import time
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import pytest

from .. import stats
from .._support.files import write_atomically
from ..model.catalogue import GRADES, QUANTITIES, SAMPLERS
from ..ports.adapters import DEFAULT_TIMEOUT, ImplementationError, LackingError, NoAnswerError
from ..ports.chance import Chance
from ..ports.options import CORE, Options, matches
from ..ports.plan import Allotment, Budget, Examinee, OutOfTimeError, Plan, Profile, note_precision
from ..ports.points import read_point
from ..results import CheckResult, Report
from ..results.findings import Finding, Kind, Part
from ..results.text import describe, why_incomplete
from ..stats.judge import Judge
from . import outcomes

_JUDGE = pytest.StashKey[Judge]()
_NEXT = pytest.StashKey[pytest.Item | None]()


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("driven-cascades").addoption
    add("--impl", default=CORE, help="module name or .py file to verify")
    add("--exec", dest="command", help="program to verify, through the JSON-lines protocol")
    add("--grade", choices=GRADES, help="default: strict for cascade_core, else standard")
    add("--seed", type=int, default=0, help="seed of every random choice")
    add("--deep", action="store_true", help="25 times the samples")
    add("--budget", type=float, help="seconds for the checks; samples are sized to fit")
    add("--at", action="append", default=[], help="check only at these parameters: k=30,p=0.02")
    add("--only", action="append", default=[], help="run only this topic or check")
    add("--answer-timeout", type=float, default=DEFAULT_TIMEOUT, help="seconds for each answer")
    add("--seeds", type=int, help="run only the statistical checks, with this many seeds each")
    add("--results-file", type=Path, help="append each check's result here, as a line of JSON")
    add("--began", type=float, help="when the budget began, in seconds since 1970")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "check(equation, needs, ...): a check of the model")
    if hasattr(config, "workerinput"):
        config.option.began = config.workerinput["began"]
        return
    if (budget := config.getoption("budget")) is not None and not 0 < budget < math.inf:
        raise pytest.UsageError("--budget must be a positive number of seconds")
    try:
        for point in config.getoption("at"):
            read_point(point)
    except ValueError as error:
        raise pytest.UsageError(str(error)) from None
    config.option.began = config.option.began or time.time()
    if path := config.getoption("results_file"):
        config.pluginmanager.register(_ResultWriter(path))
    else:
        config.pluginmanager.register(_Completeness(_options(config)))


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    node.workerinput["began"] = node.config.option.began


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config: pytest.Config, log: Any) -> Any:
    """To share out time, checks must be handed out in order and one at a time."""
    from xdist.scheduler import LoadScheduling

    if math.isinf(_options(config).seconds) and not _is_the_suite_alone(config):
        return None
    config.option.maxschedchunk = 1
    return LoadScheduling(config, log)


def _is_the_suite_alone(config: pytest.Config) -> bool:
    """As under `cascade verify`, with no other tests in the run."""
    return config.getoption("results_file") is not None


def _options(config: pytest.Config) -> Options:
    names = ("impl", "command", "grade", "seed", "deep", "answer_timeout", "budget")
    given: list[Any] = [*map(config.getoption, names), tuple(config.getoption("at"))]
    return Options(*given)


def _check_id(node_id: str) -> str:
    """checks/test_moments.py::test_closed_forms[a] is moments.closed_forms[a]."""
    file, _, test = node_id.partition("::")
    topic = Path(file).stem.removeprefix("test_")
    return f"{topic}.{test.removeprefix('test_')}"


def _about(item: Any) -> dict[str, Any]:
    """What `check` said of this item; nothing for any other test."""
    marker = item and item.get_closest_marker("check")
    return dict(marker.kwargs) if marker else {}


def _blank_result(item: Any) -> CheckResult:
    title = " ".join((inspect.getdoc(item.function) or "").split("\n\n")[0].split())
    about = _about(item)
    result = CheckResult(_check_id(item.nodeid), title, about["equation"])
    result.functions, result.judges_the_law = list(about["needs"]), about["of_the_law"]
    return result


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "point" in metafunc.fixturenames and (about := _about(metafunc.definition)):
        points = {text: read_point(text) for text in metafunc.config.getoption("at")}
        own = {text: x.inputs for text, x in points.items() if x.function in about["needs"]}
        metafunc.parametrize("point", own.values(), ids=list(own))
    if (seeds := metafunc.config.getoption("seeds")) and "chance" in metafunc.fixturenames:
        metafunc.parametrize("seed_offset", range(seeds), ids=lambda offset: f"seed+{offset}")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    options, seeds = _options(config), config.getoption("seeds")

    def is_wanted(item: pytest.Item) -> bool:
        check_id, patterns = _check_id(item.nodeid), config.getoption("only")
        if _about(item) and check_id.startswith("at.") != bool(options.at):
            return False
        if seeds and not _about(item).get("statistical"):
            return False
        if item.get_closest_marker("skip") and check_id.startswith("at."):
            return False  # pytest's stand-in for an empty list of points
        return not patterns or any(matches(check_id, pattern) for pattern in patterns)

    items[:] = filter(is_wanted, items)
    if sum(_about(item).get("statistical", 0) for item in items) > stats.SHARES * (seeds or 1):
        raise pytest.UsageError("there are more statistical checks than shares of the budget")
    if math.isfinite(options.seconds):
        items.sort(key=_cheapest_first)
    elif _is_the_suite_alone(config):
        # With no budget to share, the short checks go last, so that the workers end together.
        items.sort(key=_cheapest_first, reverse=True)
    if path := config.getoption("results_file"):
        # If the run has to be stopped, these are the checks that it may have left undone.
        roster = [_blank_result(item).as_dict() for item in items if _about(item)]
        write_atomically(path.with_suffix(".roster"), json.dumps(roster))


def _cheapest_first(item: pytest.Item) -> tuple[bool, float, bool]:
    about = _about(item)
    return not about, about.get("weight", 0), not _check_id(item.nodeid).startswith("values.")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item: pytest.Item, nextitem: pytest.Item | None) -> None:
    item.stash[_NEXT] = nextitem


@pytest.fixture(scope="session")
def _examinee(pytestconfig: pytest.Config) -> Iterator[Examinee]:
    examinee = _options(pytestconfig).meet()
    yield examinee
    examinee.adapter.close()


@pytest.fixture(scope="session")
def _second_examinee(pytestconfig: pytest.Config) -> Iterator[Callable[[float], Examinee]]:
    """Another process, which is started only if a check asks for it."""
    started: list[Examinee] = []

    def second(start_within: float) -> Examinee:
        if not started:
            started.append(_options(pytestconfig).meet(start_within))
        return started[0]

    yield second
    for examinee in started:
        examinee.adapter.close()


@pytest.fixture(scope="session")
def _profile(pytestconfig: pytest.Config, _examinee: Examinee) -> Profile:
    return Profile(_examinee, _options(pytestconfig).is_core)


@pytest.fixture
def judge(request: pytest.FixtureRequest) -> Judge:
    options, result = _options(request.config), _blank_result(request.node)
    result.reproduce = options.reproduction(result.id)
    request.node.stash[_JUDGE] = judge = Judge(result, options.grade)
    return judge


@pytest.fixture
def options(pytestconfig: pytest.Config) -> Options:
    return _options(pytestconfig)


@pytest.fixture
def seed_offset() -> int:
    return 0


@pytest.fixture
def chance(request: pytest.FixtureRequest, seed_offset: int) -> Chance:
    options = _options(request.config)
    return Chance(options.seed + seed_offset, _check_id(request.node.nodeid), options.deep)


@pytest.fixture
def _budget(pytestconfig: pytest.Config) -> Budget:
    seconds = _options(pytestconfig).seconds * (pytestconfig.getoption("seeds") or 1)
    workers = getattr(pytestconfig, "workerinput", {}).get("workercount", 1)
    return Budget(seconds, pytestconfig.option.began, workers)


@pytest.fixture
def _allotment(
    request: pytest.FixtureRequest, judge: Judge, _examinee: Examinee, _budget: Budget
) -> Allotment:
    result, item = judge.result, request.node
    if missing := [name for name in result.functions if name not in _examinee.functions]:
        result.status, result.needs = "unsupported", missing
        result.message = f"needs {', '.join(missing)}"
        pytest.skip(f"unsupported: {result.message}")

    def weight(each: pytest.Item | None) -> float:
        about = _about(each)
        return about["weight"] if about and _examinee.functions.issuperset(about["needs"]) else 0

    remaining = item.session.items[item.session.items.index(item) :]
    return _budget.allot([*map(weight, remaining)], weight(item.stash.get(_NEXT, None)))


@pytest.fixture
def impl(
    judge: Judge, _examinee: Examinee, _profile: Profile, _allotment: Allotment, _budget: Budget
) -> Examinee:
    return _examinee.for_check(judge.result, _allotment.deadline, _budget.end)


@pytest.fixture
def plan(
    impl: Examinee, options: Options, chance: Chance, _profile: Profile, _allotment: Allotment
) -> Plan:
    return Plan(impl, _profile.asking(impl), _allotment.target, options.effort, chance.seed)


@pytest.fixture
def another(
    impl: Examinee, _second_examinee: Callable[[float], Examinee], _budget: Budget
) -> Callable[[], Examinee]:
    """Gives the implementation in a second process, which has been asked nothing that `impl`
    has."""

    def start() -> Examinee:
        try:
            second = _second_examinee(_budget.end.left)
        except NoAnswerError as error:
            raise OutOfTimeError from error
        return second.for_check(impl.record, impl.deadline, _budget.end)

    return start


def _meet(judge: Judge, impl: Examinee, profile: Profile, any_precision: bool) -> None:
    """Learn what the check needs to know of its functions, and stop it if they do not suit."""
    result = judge.result
    for function in result.functions:
        if function in impl.adapter.offer.misfits:
            raise ImplementationError(impl.adapter.offer.misfits[function])
        precision = profile.precision(function)
        if judge.grade == "standard":
            note_precision(result, function, precision)
            if precision.is_single and function in QUANTITIES and not any_precision:
                raise LackingError.of(f"{function} in double precision")
        elif precision.is_single and (function in SAMPLERS or result.topic == "values"):
            judge.note_failure(Finding("single precision", Part.VALUE, Kind.SINGLE), {})


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem: pytest.Function) -> bool | None:
    if _JUDGE not in pyfuncitem.stash or "impl" not in pyfuncitem.funcargs:
        return None
    fixtures: dict[str, Any] = pyfuncitem.funcargs
    judge, impl, stop = pyfuncitem.stash[_JUDGE], fixtures["impl"], None
    try:
        _meet(judge, impl, fixtures["_profile"].asking(impl), _about(pyfuncitem)["any_precision"])
        pyfuncitem.obj(
            **{name: fixtures[name] for name in inspect.signature(pyfuncitem.obj).parameters}
        )
    except (ImplementationError, OutOfTimeError) as error:
        stop = error
    result = outcomes.conclude(judge, impl, stop)
    if result.status in ("failed", "error"):
        pytest.fail(describe(result), pytrace=False)
    if result.status != "passed":
        pytest.skip(f"{result.status}: {result.message}")
    return True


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
        report.check_result = result.as_dict()
    return report


class _Completeness:
    """Under plain pytest a check that is cut short is a skip, and skips alone would be green."""

    def __init__(self, options: Options) -> None:
        self._report = Report(options.subject, options.grade, [], budget=options.budget)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if result := getattr(report, "check_result", None):
            self._report.checks.append(CheckResult.from_dict(result))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._report.unjudged and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = self._report.exit_status

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._report.unjudged:
            terminalreporter.write_line(f"INCOMPLETE: {why_incomplete(self._report)}", red=True)


class _ResultWriter:
    def __init__(self, path: Path) -> None:
        self._path = path

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        result = getattr(report, "check_result", None)
        if result is None and report.failed:
            if report.when in ("setup", "teardown"):
                message = report.longreprtext.strip().rpartition("\nE ")[2]
            else:
                message = "the suite's own process crashed during this check"
            result = CheckResult(_check_id(report.nodeid), message=message).as_dict()
        if result is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(result) + "\n")
