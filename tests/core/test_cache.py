"""The compilation cache: fresh after any edit, and optional."""

import os
import shutil
import subprocess
import sys

import pytest

from cascade_core import _version

PROGRAM = "import cascade_core; print(cascade_core.size_mean(1, 0.5))"


@pytest.fixture(autouse=True)
def no_cache_chosen(monkeypatch):
    for name in ("CASCADE_CORE_CACHE_DIR", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)


def mean_from(folder, **environment):
    output = subprocess.check_output(
        [sys.executable, "-c", PROGRAM], cwd=folder, env=os.environ | environment, text=True
    )
    return float(output)


def test_an_edit_to_a_callee_in_another_file_is_noticed(root, tmp_path):
    copy = tmp_path / "cascade_core"
    shutil.copytree(root / "cascade_core", copy, ignore=shutil.ignore_patterns("__pycache__"))
    assert mean_from(tmp_path) == 2
    assert list(copy.glob("__pycache__/cascade_core-*/**/*.nbc"))
    callee = copy / "_arithmetic.py"
    callee.write_text(callee.read_text().replace("fma(-k, p, 1.0)", "fma(-k, p, 0.75)"))
    assert mean_from(tmp_path) == 4


def test_works_with_nowhere_to_write(tmp_path):
    (tmp_path / "file").touch()
    assert mean_from(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache")) == 2


def test_a_truncated_file_is_compiled_again(tmp_path):
    assert mean_from(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == 2
    for suffix in ("nbc", "nbi"):
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damaged := path.read_bytes()[:40])
        assert mean_from(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == 2
        assert path.read_bytes() != damaged


def test_works_when_numba_is_told_not_to_compile(tmp_path):
    assert mean_from(tmp_path, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path)) == 2


def test_works_when_the_cache_cannot_be_saved(tmp_path):
    # A limit on the size of files fails each write as a full disk does.
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert (
        float(subprocess.check_output([sys.executable, "-c", limit + PROGRAM], env=environment))
        == 2
    )
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_source_hash_follows_edits_but_not_line_endings(root, tmp_path, monkeypatch):
    original, copy = _version.source_hash(), tmp_path / "cascade_core"
    shutil.copytree(root / "cascade_core", copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(_version, "__file__", str(copy / "_version.py"))
    for path in copy.rglob("*.py"):
        path.write_bytes(b"\r\n".join([*path.read_bytes().splitlines(), b""]))
    assert _version.source_hash.__wrapped__() == original
    with (copy / "_runs" / "tally.py").open("a") as file:
        file.write("edited = True")
    assert _version.source_hash.__wrapped__() != original


@pytest.mark.skipif(not hasattr(os, "lockf"), reason="this system has no file locks")
def test_processes_that_start_together_compile_once(tmp_path):
    program = "import cascade_core; cascade_core.size_pdf([2, 3], 1, 0.5)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-c", program]
    processes = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in "ab"]
    logs = b"".join(process.communicate()[0] for process in processes)
    assert (logs.count(b"data saved"), logs.count(b"data loaded")) == (1, 1)
