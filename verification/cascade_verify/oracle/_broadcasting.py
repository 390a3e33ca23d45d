"""Evaluating a function of numbers over arrays, with a progress bar if that is slow."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.clock import Deadline
from ..model.catalogue import QUANTITIES

# Work that ends sooner than this shows nothing.
_QUIET_SECONDS = 2.0


def broadcast(arguments: Mapping[str, Any]) -> tuple[list[dict[str, Any]], tuple[int, ...]]:
    """Give the arguments of each call, and the shape of the results.

    The elements stay Python objects, so that a string or a large integer is not rounded.
    """
    arrays = {name: np.asarray(value, dtype=object) for name, value in arguments.items()}
    try:
        together = np.broadcast(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} has shape {x.shape}" for name, x in arrays.items() if x.ndim)
        raise ValueError(f"the arguments cannot be broadcast together: {shapes}") from None
    columns = [np.broadcast_to(array, together.shape).flat for array in arrays.values()]
    return [
        dict(zip(arrays, row, strict=True)) for row in zip(*columns, strict=True)
    ], together.shape


def evaluate_each(
    name: str, evaluate: Callable[[dict[str, Any]], Any], calls: Sequence[dict[str, Any]]
) -> NDArray[np.object_]:
    """Make each call in turn, and give the results as a flat array of objects."""
    results, quiet = np.empty(len(calls), dtype=object), Deadline.after(_QUIET_SECONDS)
    with contextlib.ExitStack() as stack:
        show = None
        for done, inputs in enumerate(calls):
            if show is None and done and quiet.has_passed:
                show = stack.enter_context(_progress_bar(name, len(calls)))
            if show:
                show(done)
            results[done] = evaluate(inputs)
    return results


@contextlib.contextmanager
def _progress_bar(name: str, total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, highlight=False)
    remark = f"oracle.{name} is confirming {total:,} values, one at a time."
    if name in QUANTITIES:
        remark += f" For a plot, cascade_core.{name} takes the same arguments and is far faster."
    console.print(remark, soft_wrap=True)
    is_watched = console.is_terminal or console.is_jupyter
    with Progress(console=console, transient=True, disable=not is_watched) as bar:
        task = bar.add_task(name, total=total)
        yield lambda done: bar.update(task, completed=done)
