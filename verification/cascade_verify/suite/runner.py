"""Running the installed suite in a pytest of its own, sealed off from the user's folder."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from ..adapters import ImplementationError
from ..results import CheckResult, Report
from .options import Options

_SUITE = Path(__file__).parent
# Python code that never returns cannot be interrupted, so its worker is ended after this many
# times the limit on one answer.
_ANSWERS_PER_CHECK = 20
_MOST_WORKERS = 4


def run_suite(
    options: Options,
    only: Sequence[str] = (),
    workers: int | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
    seeds: int | None = None,
) -> Report:
    """`workers=0` runs the checks serially, without xdist."""
    workers = min(os.cpu_count() or 1, _MOST_WORKERS) if workers is None else workers
    with tempfile.TemporaryDirectory(prefix="cascade-") as folder:
        results, log = Path(folder, "results.jsonl"), Path(folder, "pytest.log")
        results.touch()
        time_limit = options.timeout * _ANSWERS_PER_CHECK * (25 if options.deep else 1)
        command = [
            *(sys.executable, "-P", "-m", "pytest", str(_SUITE), "-q"),
            *("-c", str(_SUITE / "verify.ini"), f"--confcutdir={_SUITE}"),
            *("-p", f"{__package__}.plugin", "-o", f"faulthandler_timeout={time_limit}"),
            *(("-p", "xdist.plugin", f"-n{workers}", "--dist=worksteal") if workers else ()),
            *(f"--basetemp={folder}/pytest", f"--results-file={results}"),
            *(f"--answer-timeout={options.timeout}", *options.flags()),
            *(f"--only={pattern}" for pattern in only),
            *([f"--seeds={seeds}"] if seeds else []),
        ]
        status, checks, collected = _follow(
            command, _environment(folder), results, log, on_progress
        )
        if status == 5:
            raise ValueError(f"no check matches {' or '.join(only)}")
        if status not in (0, 1) or len(checks) < collected or not checks:
            ending = log.read_text(errors="replace")[-1500:].strip()
            message = f"the run stopped after {len(checks)} checks, with status {status}:\n{ending}"
            if not checks:
                raise ImplementationError(message)
            checks.append(CheckResult("suite.runs_to_the_end", message=message))
    for check in checks:
        check.reproduce = check.reproduce or options.reproduction(check.id)
    checks.sort(key=lambda check: check.id)
    return Report(options.subject, options.grade, checks, options.seed, options.deep)


def _environment(folder: str) -> dict[str, str]:
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")
    }
    return inherited | {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONDONTWRITEBYTECODE": "1",
        "PYTHONSAFEPATH": "1",
        "HYPOTHESIS_STORAGE_DIRECTORY": folder,
        # The workers already fill the cores.
        "OPENBLAS_NUM_THREADS": "1",
    }


def _follow(
    command: list[str],
    environment: dict[str, str],
    results: Path,
    log: Path,
    on_progress: Callable[[int, int], None],
) -> tuple[int, list[CheckResult], int]:
    """pytest's exit status, the results that it wrote, and how many there should be."""
    checks, collected, unfinished = [], 0, ""
    with log.open("wb") as output, results.open(encoding="utf-8") as stream:
        child = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output,
            start_new_session=True,
        )  # fmt: skip
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(timeout=0.2)
                *lines, unfinished = (unfinished + stream.read()).split("\n")
                for line in map(json.loads, lines):
                    checks.append(CheckResult.from_dict(line["result"]))
                    collected = max(collected, line["collected"])
                    on_progress(len(checks), collected)
                if child.returncode is not None:
                    return child.returncode, checks, collected
        finally:
            _stop(child)


def _stop(child: "subprocess.Popen[bytes]") -> None:
    """Interrupt first, so that the workers stop any program that they have started."""
    if not hasattr(os, "killpg"):
        child.kill()
        return
    for request in (signal.SIGINT, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
            os.killpg(child.pid, request)
            child.wait(timeout=5)
