"""A Dask cluster, watched: its workers must have this release, and any wait is explained."""

import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any

import click

from .._support import clock

# An expression, since a function of ours could not be unpickled where the package is missing.
_VERSION = (
    "__import__('importlib.util').util.find_spec('cascade_core') "
    "and getattr(__import__('cascade_core'), '__version__', 'an unknown version')"
)
_LOOK_SECONDS, _ANSWER_SECONDS = 1.0, 10.0


class ClusterError(click.ClickException):
    """The cluster can no longer be used."""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self._address = client, address
        self._approved: set[str] = set()
        self._workers: set[str] | None = None
        self._look_at = 0.0

    def wait_for_workers(self) -> None:
        while not self.look():
            time.sleep(0.2)

    def look(self) -> bool:
        """Whether there are workers. Says what has changed, and raises if it cannot go on."""
        if clock.now() > self._look_at:
            workers = set(self._ask(self.client.scheduler and self.client.scheduler.ncores))
            self._approve(workers - self._approved)
            self._announce(workers)
            self._workers, self._look_at = workers, clock.now() + _LOOK_SECONDS
        return bool(self._workers)

    def failure(self, error: Exception) -> ClusterError:
        """What to say of an error that came from the cluster's side."""
        try:
            self._ask(self.client.scheduler and self.client.scheduler.ncores)
        except ClusterError as lost:
            return lost
        return ClusterError(f"the cluster failed with {type(error).__name__}: {error!s:.300}")

    def _lost(self) -> ClusterError:
        return ClusterError(f"the scheduler at {self._address} has gone away")

    def _ask(self, question: Any) -> Any:
        if self.client.status != "running" or not question:
            raise self._lost()
        try:
            return self.client.sync(question, callback_timeout=_ANSWER_SECONDS)
        except (OSError, RuntimeError):
            raise self._lost() from None

    def _approve(self, workers: set[str]) -> None:
        from cascade_core import __version__

        if not workers:
            return
        versions = self.client.run(eval, _VERSION, workers=list(workers), on_error="return")
        names = {
            x: each["name"]
            for x, each in self._ask(lambda: self.client.scheduler.identity(n_workers=-1))[
                "workers"
            ].items()
        }
        problems = [
            f"worker {names.get(worker, worker)} at {worker} {_describe(version)}"
            for worker, version in versions.items()
            # One that has only just died is no reason to stop.
            if version != __version__ and not isinstance(version, OSError)
        ]
        if problems:
            raise ClusterError(
                f"every worker needs driven-cascades {__version__}, but {'; '.join(problems)}"
            )
        self._approved |= workers

    def _announce(self, workers: set[str]) -> None:
        before = self._workers
        if not workers and before != set():
            lead = "The workers have all gone away. " if before else ""
            _say(
                f"{lead}Waiting for a worker to join the scheduler at {self._address}; Ctrl-C "
                "stops."
            )
        elif workers and before == set():
            _say(f"{len(workers)} worker(s) joined.")
        elif before and (gone := before - workers):
            _say(f"{len(gone)} worker(s) went away; {len(workers)} carry on.")


def _describe(version: Any) -> str:
    if isinstance(version, BaseException):
        return f"cannot import it ({version!s:.100})"
    return f"has {version!s:.40}" if version else "does not have it"


def _say(text: str) -> None:
    click.echo(text, err=True)


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Cluster | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise click.UsageError('--scheduler needs Dask: pip install ".[dask]" in a clone') from None
    # Dask would log a traceback for each task of a lost scheduler; we say it once. It sets levels
    # of its own on Tornado's loggers, and logs from its own thread until the process ends, so
    # logging is switched off as a whole, and for good.
    logging.disable(logging.CRITICAL)
    client = Client(address, timeout=10)
    try:
        yield Cluster(client, address)
    finally:
        with contextlib.suppress(OSError, RuntimeError):
            client.close(timeout=3)
