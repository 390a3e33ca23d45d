"""`cascade init` in a project that already has files of its own."""

import shlex
import tomllib

import pytest
import yaml

from cascade_verify import cli

LINE = 'cascade_impl = "port.py"\n'


@pytest.mark.parametrize(
    ("before", "changed"),
    [
        ({}, {"pytest.ini": "[pytest]\ncascade_impl = port.py\n"}),
        (
            {"pyproject.toml": "[project]"},
            {"pyproject.toml": f"[project]\n\n[tool.pytest.ini_options]\n{LINE}"},
        ),
        (
            {"pyproject.toml": "[tool.pytest] # ours\nstrict = true\n"},
            {"pyproject.toml": f"[tool.pytest] # ours\n{LINE}strict = true\n"},
        ),
        (
            {"pyproject.toml": "", "setup.cfg": "[tool:pytest]\r\naddopts = -x\r\n"},
            {"setup.cfg": "[tool:pytest]\r\ncascade_impl = port.py\r\naddopts = -x\r\n"},
        ),
        ({"pytest.ini": "[pytest]\ncascade_exec = ./other\n"}, {}),
    ],
)
def test_the_line_goes_where_pytest_reads_and_nothing_is_lost(
    cascade_here, tmp_path, before, changed
):
    before = before | {"port.py": "# mine"}
    for name, text in before.items():
        (tmp_path / name).write_bytes(text.encode())
    for _ in range(2):
        cascade_here("init python --pytest")
        assert {x.name: x.read_bytes().decode() for x in tmp_path.iterdir()} == before | changed


def test_a_configuration_that_would_be_broken_is_left_alone(cascade_here, tmp_path):
    text = "tool = { pytest = { strict = true } }\n"
    (tmp_path / "pyproject.toml").write_text(text)
    assert LINE in cascade_here("init python --pytest", status=2)
    assert (tmp_path / "pyproject.toml").read_text() == text


def test_a_workflow_builds_verifies_and_times_a_port_of_any_name(cascade_here, tmp_path):
    (tmp_path / "pyproject.toml").touch()
    cascade_here("init c --ci --source dist/a.whl --out", "my: port.c")
    settings = tomllib.loads((tmp_path / "pyproject.toml").read_text())["tool"]["pytest"]
    assert settings == {"ini_options": {"cascade_exec": "'./my: port'"}}
    path = tmp_path / ".github/workflows/cascade.yml"
    *_, install, build, test, bench = yaml.safe_load(path.read_text())["jobs"]["verify"]["steps"]
    assert (install["env"], test["run"]) == ({"SOURCE": "dist/a.whl"}, "pytest -n auto")
    assert shlex.split(bench["run"])[2:6] == ["--exec", "'./my: port'", "--build", build["run"]]

    path.write_text("mine")
    assert "cascade.yml exists" in cascade_here("init c --ci")
    assert path.read_text() == "mine"


@pytest.mark.parametrize("name", ["init", "verify", "oracle", "simulate"])
def test_the_examples_in_the_help_are_valid_commands(cascade_here, name):
    text = cascade_here(f"{name} --help")
    examples = [shlex.split(x) for x in text.splitlines() if x.strip().startswith("cascade ")]
    assert examples and "<=" not in text
    for _, command, *words in examples:
        getattr(cli, command).make_context(command, words)
