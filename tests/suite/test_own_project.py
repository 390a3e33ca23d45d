"""The checks as guests in the pytest run of someone else's project."""

import json
import os
import shlex
import subprocess
import sys
import tomllib
from xml.etree import ElementTree

import pytest

RIGHT = """
import math
def size_mean(k, p, x0):
    return x0 / (1 - k * p) if k * p < 1 else math.inf
"""
WRONG = RIGHT + "def tail_exponent(k, sigma):\n    return 2 + 1 / (k * sigma)\n"
# It has our flags, our fixtures' names and our marker's old name, and leaves the process changed.
CONFTEST = """
import numpy, pytest
def pytest_addoption(parser):
    parser.addoption("--impl", default="theirs")
    parser.addoption("--seed", default="theirs")
def pytest_generate_tests(metafunc):
    if "impl" in metafunc.fixturenames:
        metafunc.parametrize("impl", [metafunc.config.getoption("impl")])
@pytest.fixture(autouse=True, params=["a", "b"])
def options(request):
    assert request.node.name.startswith("check_")
    numpy.seterr(all="raise")
"""
THEIR_TESTS = """
import os, pytest
def check_z(impl, pytestconfig):
    assert (impl, pytestconfig.getoption("seed")) == ("theirs", "7")
def check_a(request, tmp_path):
    with pytest.raises(pytest.FixtureLookupError):
        request.getfixturevalue("judge")
    os.chdir(tmp_path)
"""
VALUES = "cascade::values.match_the_oracle"


@pytest.fixture
def project(tmp_path, root):
    """Run pytest in a project with this port, and give its output and the outcome of each test."""
    entry_points = tomllib.loads((root / "pyproject.toml").read_text())["project"]["entry-points"]
    (plugin,) = entry_points["pytest11"].values()
    environment = {x: y for x, y in os.environ.items() if not x.startswith("PYTEST_")}
    # Other plugins take a second to load.
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"

    def run(port, settings, words="", status=0, folder="."):
        (tmp_path / "port.py").write_text(port)
        (tmp_path / "pyproject.toml").write_text(f"[tool.pytest.ini_options]\n{settings}\n")
        flags = ["-p", plugin, "-W", "error", "--strict-markers", f"--junitxml={tmp_path}/r.xml"]
        finished = subprocess.run(
            [sys.executable, "-m", "pytest", *flags, *words.split()],
            cwd=tmp_path / folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        output = finished.stdout + finished.stderr
        assert finished.returncode == status, output
        assert "Warning" not in output
        cases = ElementTree.parse(tmp_path / "r.xml").iter("testcase") if status < 4 else []
        return output, {x.get("name"): [(y.tag, y.get("message")) for y in x] for x in cases}

    return run


def test_the_plugin_does_nothing_unless_it_is_asked(project, tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "import sys\n"
        "def test_light():\n"
        "    assert not {'numba', 'numpy', 'scipy', 'mpmath'} & {*sys.modules}\n"
    )
    assert project(WRONG, "")[1] == {"test_light": []}


def test_the_users_tests_and_the_checks_leave_each_other_alone(project, tmp_path):
    (tmp_path / "conftest.py").write_text(CONFTEST)
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/test_mine.py").write_text(THEIR_TESTS)
    settings = 'cascade_impl = "port.py"\npython_functions = "check_*"'
    words = "--seed 7 --cascade-only values --cascade-only search"
    output, outcomes = project(RIGHT, settings, words, folder="tests")
    assert list(outcomes) == [
        *("check_z[a-theirs]", "check_z[b-theirs]", "check_a[a]", "check_a[b]"),
        *("values.match_the_oracle[size_mean]", "search.formula[size_mean]"),
    ]
    assert "6 passed, 2 deselected" in output and "skipped" not in output
    assert "Unsupported, and so not run: " in output


def test_a_failure_carries_its_diagnosis_under_xdist(project):
    words = "-p xdist.plugin -n 2 --cascade-impl port.py -k tail_exponent"
    _, outcomes = project(WRONG, "", words, status=1)
    assert "2/8 tests collected" in project(WRONG, 'cascade_impl = "port.py"', "--lf --co")[0]
    for topic in ("values.match_the_oracle", "search.formula"):
        ((tag, message),) = outcomes[f"{topic}[tail_exponent]"]
        assert tag == "failure"
        assert "DIAGNOSIS tail_exponent uses √sigma" in message.splitlines()[0]


def test_a_known_failure_is_expected_and_so_is_the_search_that_finds_it_again(project, tmp_path):
    (tmp_path / "known.txt").write_text("values.match_the_oracle[tail_exponent]\n")
    settings = 'cascade_impl = "port.py"\ncascade_known_failures = "known.txt"'
    output, _ = project(WRONG, settings, "cascade::search.formula[tail_exponent]")
    assert "1 xfailed" in output
    mended = WRONG.replace("sigma)\n", "sigma**2)\n")
    output, _ = project(mended, settings, f"{VALUES} --cascade-fail-on-fixed", status=1)
    assert "2 passed" in output and "1 listed failures now pass" in output


def test_a_required_function_must_be_there_and_reach_a_verdict(project):
    declining = RIGHT + "def tail_exponent(k, sigma):\n    raise NotImplementedError\n"
    settings = 'cascade_impl = "port.py"\ncascade_only = "values"'
    _, outcomes = project(declining, settings, "--cascade-require size_pdf", status=1)
    assert outcomes["required.is_checked[size_pdf]"][0][0] == "failure"
    output, _ = project(declining, settings, "--cascade-require tail_exponent", status=1)
    assert "each of its checks ended as declined" in output


def test_a_port_that_does_not_load_fails_once_and_stops_no_other_test(project, tmp_path):
    (tmp_path / "test_mine.py").write_text("def test_mine():\n    pass\n")
    output, outcomes = project("import absent", 'cascade_impl = "port.py"', status=1)
    assert list(outcomes) == ["test_mine", "port.can_be_checked"]
    assert "1 failed, 1 passed" in output and "No module named 'absent'" in output
    assert list(project("import absent", 'cascade_impl = "port.py"', "test_mine.py")[1]) == [
        "test_mine"
    ]


def test_a_module_is_found_on_pytests_own_path(project, tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src/mine.py").write_text(RIGHT)
    settings = 'cascade_impl = "mine"\npythonpath = ["src"]\ncascade_at = ["k=2,p=0.4"]'
    assert project("", settings)[1] == {"at.formula[k=2,p=0.4-size_mean]": []}


def test_a_program_starts_in_the_projects_folder_and_skips_nothing(project, tmp_path):
    program = (
        "import json, sys\n"
        "for request in map(json.loads, sys.stdin):\n"
        "    values = [2 + 1 / (k * s**2) for k, s in zip(*request.get('args', {}).values())]\n"
        "    reply = {'protocol': 1, 'functions': ['tail_exponent'], 'values': values}\n"
        "    print(json.dumps(reply), flush=True)\n"
    )
    (tmp_path / "tests").mkdir()
    settings = f"cascade_exec = {json.dumps(shlex.join([sys.executable, 'port.py']))}"
    output, _ = project(program, settings, "cascade::values cascade::calling", folder="tests")
    assert "1 passed, 1 unsupported" in output


def test_a_bad_setting_is_named(project):
    output, _ = project(RIGHT, 'cascade_impl = "port.py"\ncascade_budget = -1', status=4)
    assert "the budget must be a positive number of seconds" in output
