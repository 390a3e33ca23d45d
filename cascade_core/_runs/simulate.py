"""Running the replicas of a simulation on threads, or on any executor."""

import dataclasses
import os
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from .._arguments import count
from .replica import Replicas, advance, new_replicas
from .result import SimulationResult
from .settings import RunSettings, new_settings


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
    resume: SimulationResult | None = None,
    on_progress: Callable[[SimulationResult], None] | None = None,
) -> SimulationResult:
    """Simulate n cascades (or steps) of the driven process in all, in constant memory.

    method: "exact", "textbook" (every generation) or "accelerated" (approximate: steps of
        `time_step` below `switch_point`).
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
    settings = new_settings(
        n, k, mu, sigma, eps, seed, method, replicas, burn_in, p_start, switch_point, time_step
    )
    if resume is not None:
        _require_same(resume.settings, settings)
    state = new_replicas(settings) if resume is None else resume._replicas.copy()
    if executor is not None:
        if workers is not None:
            raise ValueError("give workers or an executor, not both")
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        _run(settings, state, executor, on_progress)
    else:
        threads = ThreadPoolExecutor(
            count("workers", _cores() if workers is None else workers, 1, 4096)
        )
        try:
            _run(settings, state, threads, on_progress)
        finally:
            threads.shutdown(wait=False)
    return SimulationResult(settings, state)


def _run(
    settings: RunSettings,
    state: Replicas,
    executor: Executor,
    on_progress: Callable[[SimulationResult], None] | None,
) -> None:
    running: dict[Future[Replicas], int] = {}

    def submit(index: int) -> None:
        if state["steps"][index] < settings.burn_in + settings.length(index):
            replica = state[index : index + 1].copy()
            running[executor.submit(advance, settings, index, replica)] = index

    try:
        for index in range(settings.replicas):
            submit(index)
        report_at = 0.0
        while running:
            if on_progress and time.monotonic() > report_at:
                on_progress(SimulationResult(settings, state.copy()))
                report_at = time.monotonic() + 0.1
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                state[index] = future.result()[0]
                submit(index)
    finally:
        for future in running:
            future.cancel()


def _require_same(saved: RunSettings, asked: RunSettings) -> None:
    for name, value in dataclasses.asdict(saved).items():
        if value != getattr(asked, name):
            raise ValueError(
                f"cannot resume: the saved run has {name} = {value}, not {getattr(asked, name)}"
            )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
