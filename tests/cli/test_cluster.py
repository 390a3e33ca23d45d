"""`cascade simulate --scheduler` on a real local cluster whose parts come and go."""

import os
import signal
import subprocess
import time

import pytest
from distributed import Client, LocalCluster

import cascade_core as core
from cascade_verify.cli import _cluster

START = "simulate --n 1e12 --k 1 --mu 10 --sigma 1 --eps 1e-2 --out run.npz --scheduler"


@pytest.fixture
def cluster(tmp_path):
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=0, threads_per_worker=1, **on_loopback) as cluster:
        yield cluster


def test_each_wait_is_explained_and_the_run_outlives_the_scheduler(
    cluster, start_cascade, tmp_path
):
    path, streams = tmp_path / "run.npz", {"stderr": subprocess.PIPE, "text": True}
    with start_cascade(START, cluster.scheduler_address, **streams) as process:
        try:
            assert "Waiting for a worker" in process.stderr.readline()
            cluster.scale(1)
            assert "joined" in process.stderr.readline()
            while not (path.exists() and core.load_run(path).steps_done):
                assert process.poll() is None
                time.sleep(0.1)
            with Client(cluster) as client:
                (worker,) = client.run(os.getpid).values()
            os.kill(worker, signal.SIGKILL)
            cluster.scale(0)
            assert "have all gone away" in process.stderr.readline()
            cluster.close()
            said = process.stderr.read()
        except BaseException:
            process.kill()
            raise
    assert process.returncode == 2
    assert "add --resume" in said and "has gone away" in said and "Traceback" not in said
    assert core.load_run(path).steps_done


def test_a_worker_with_another_core_is_refused_and_a_frozen_one_is_named(
    cluster, cascade, tmp_path, monkeypatch, capsys
):
    cluster.scale(1)
    with Client(cluster) as client:
        client.wait_for_workers(1)
        ((address, pid),) = client.run(os.getpid).items()
        watched = _cluster.Cluster(client, cluster.scheduler_address)
        watched.wait_for_workers()

        edit = "import cascade_core._version as v; v.source_hash = lambda: 'edited'"
        client.run(exec, edit, {})
        said = cascade(START, cluster.scheduler_address, status=2)
        assert f"{address} has {core.__version__} (source edited)" in said
        assert not (tmp_path / "run.npz").exists()

        monkeypatch.setattr(_cluster, "_SILENT_SECONDS", 0.5)
        monkeypatch.setattr(_cluster, "_WORKER_SECONDS", 0.5)
        os.kill(pid, signal.SIGSTOP)
        try:
            # One has seen the worker alive, and the other finds it frozen from the start.
            for each in (watched, _cluster.Cluster(client, cluster.scheduler_address)):
                while f"{address} has not answered" not in capsys.readouterr().err:
                    assert each.look() == (each is watched)
                    time.sleep(0.1)
        finally:
            os.kill(pid, signal.SIGCONT)
