"""Running the replicas of a simulation on threads, or on any executor."""

import dataclasses
import os
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from .._arguments import count
from .replica import Replicas, advance, new_replicas
from .result import SimulationResult, installed_versions
from .settings import RunSettings, new_settings


class VersionWarning(UserWarning):
    """A run is resumed under other software, so it may not repeat an unbroken one bit for bit."""


def simulate(
    n: float,
    k: float,
    mu: float,
    sigma: float,
    eps: float,
    seed: Any = None,
    method: str = "exact",
    replicas: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    *,
    burn_in: float | None = None,
    p_start: float | None = None,
    switch_point: float | None = None,
    time_step: float | None = None,
    levels: Sequence[float] | None = None,
    shares: Sequence[float] | None = None,
    resume: SimulationResult | None = None,
    on_progress: Callable[[SimulationResult], None] | None = None,
) -> SimulationResult:
    """Simulate n cascades (or steps) of the driven process in all, in constant memory.

    method: "exact", "textbook" (every generation), "accelerated" (approximate: steps of
        `time_step` below `switch_point`) or "stratified" (exact, and reaches the far tail: a path
        above each of the `levels` of p, with these `shares` of the work).
    replicas: independent paths that share the n cascades, 16 by default. Each starts from
        `p_start`, or a draw from f, and first discards `burn_in` steps.
    workers: threads, one for each core by default.
    executor: a `concurrent.futures.Executor` or a Dask `Client`, to use instead of threads.
    resume: an unfinished result of the same call, to carry on from.
    on_progress: called at the start and several times a second with the result so far.

    The result depends on the seed and the settings, never on where or in what order it ran.
    """
    if resume is not None and seed is None:
        seed = resume.settings.seed
    if resume is not None and (saved := resume.settings).method == method:
        # Another release or machine could round a default differently, so the saved one stands.
        burn_in = saved.burn_in if burn_in is None else burn_in
        switch_point = saved.switch_point if switch_point is None else switch_point
        time_step = saved.time_step if time_step is None else time_step
        if levels is None:
            levels, shares = saved.levels, shares or saved.shares
    settings = new_settings(
        n, k, mu, sigma, eps, seed, method, replicas, burn_in, p_start, switch_point, time_step,
        levels, shares,
    )  # fmt: skip
    if resume is not None:
        _require_same(resume.settings, settings)
    state = new_replicas(settings) if resume is None else resume._replicas.copy()
    versions = installed_versions() if resume is None else _versions_after(resume)

    def report() -> None:
        if on_progress:
            on_progress(SimulationResult(settings, state.copy(), versions))

    if executor is not None:
        if workers is not None:
            raise ValueError("give workers or an executor, not both")
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        _run(settings, state, executor, report)
    else:
        threads = ThreadPoolExecutor(
            count("workers", _cores() if workers is None else workers, 1, 4096)
        )
        try:
            _run(settings, state, threads, report)
        finally:
            threads.shutdown(wait=False)
    return SimulationResult(settings, state, versions)


def _run(
    settings: RunSettings,
    state: Replicas,
    executor: Executor,
    report: Callable[[], None],
) -> None:
    running: dict[Future[Replicas], int] = {}

    def submit(index: int) -> None:
        if state["steps"][index] < settings.discarded(index) + settings.length(index):
            replica = state[index : index + 1].copy()
            running[executor.submit(advance, settings, index, replica)] = index

    try:
        for index in range(settings.paths):
            submit(index)
        report_at = 0.0
        while running:
            if time.monotonic() > report_at:
                report()
                report_at = time.monotonic() + 0.1
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                state[index] = future.result()[0]
                submit(index)
    finally:
        for future in running:
            future.cancel()


def _versions_after(saved: SimulationResult) -> dict[str, str]:
    """Every version that has had a part in the run, in order, as in "2.3.0, then 2.4.1"."""
    versions, changes = dict(saved.versions), []
    for name, now in {} if saved.complete else installed_versions().items():
        before = versions.get(name, "unknown")
        if (last := before.rpartition(" ")[2]) != now:
            versions[name] = f"{before}, then {now}"
            changes += [f"{name} {last}, and this is {now}"] * (name != "python")
    if changes:
        message = (
            f"the run was made with {'; '.join(changes)}. It is still a valid run, but may differ "
            "from an unbroken one"
        )
        warnings.warn(message, VersionWarning, stacklevel=3)
    return versions


def _require_same(saved: RunSettings, asked: RunSettings) -> None:
    for name, value in dataclasses.asdict(saved).items():
        if value != getattr(asked, name):
            raise ValueError(
                f"cannot resume: the saved run has {name} = {value}, not {getattr(asked, name)}"
            )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
