import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest

from cascade_verify import cli


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def cascade_command():
    return [sys.executable, "-P", "-m", "cascade_verify.cli"]


@pytest.fixture
def start_cascade(cascade_command, tmp_path):
    """Start the command without waiting. It would inherit a background job's deafness to Ctrl-C."""

    def start(words, *verbatim, on_ctrl_c=signal.SIG_DFL, **streams):
        return subprocess.Popen(
            [*cascade_command, *words.split(), *verbatim],
            cwd=tmp_path,
            **streams,
            preexec_fn=lambda: signal.signal(signal.SIGINT, on_ctrl_c),
        )

    return start


@pytest.fixture
def cascade(cascade_command, tmp_path):
    """Run the command as a user would, in an empty folder. Strings are split at spaces."""

    def run(words, *verbatim, status=0):
        finished = subprocess.run(
            [*cascade_command, *words.split(), *map(str, verbatim)],
            cwd=tmp_path, capture_output=True, text=True, timeout=600,
        )  # fmt: skip
        output = finished.stdout + finished.stderr
        assert finished.returncode == status, output
        assert "Traceback" not in output
        return output

    return run


@pytest.fixture
def cascade_here(tmp_path, monkeypatch, capsys):
    """The same in this process, which saves a second where no process is at stake."""
    monkeypatch.chdir(tmp_path)

    def run(words, *verbatim, status=0):
        try:
            ended = cli.cascade.main([*words.split(), *map(str, verbatim)], standalone_mode=False)
        except (click.ClickException, ValueError) as error:
            print(error)
            ended = 2
        output = capsys.readouterr().out
        assert ended == status, output
        return output

    return run
