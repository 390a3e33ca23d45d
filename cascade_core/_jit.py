"""Compilation options and the on-disk cache, set once.

`fastmath` stays off everywhere: it breaks inf, NaN and the compensated arithmetic.
"""

import functools
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ._version import source_hash

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG_LOCK = threading.RLock()


@contextmanager
def _compiler_on() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging the user's own code. Ours has no meaning uncompiled."""
    with _CONFIG_LOCK:
        users_choice, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = users_choice


def _compiled(function: Function, **options: bool) -> Function:
    with _compiler_on():
        dispatcher = numba.njit(error_model="numpy", **options)(function)
    if numba.config.DISABLE_JIT:
        dispatcher.compile = _compiler_on()(dispatcher.compile)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile for use by other compiled code; division by zero follows IEEE 754."""
    return _compiled(function)


def hot(function: Function) -> Function:
    """A kernel that allocates nothing, compiled without reference counting.

    The atomic counts on its arrays would otherwise cost more than the work.
    """
    return _compiled(function, _nrt=False)


def inline(function: Function) -> Function:
    """A hot kernel compiled into its caller, so that the loop around the call can be vectorised."""
    return _compiled(function, _nrt=False, forceinline=True)


def entry_point(function: Function) -> Function:
    """Compile for calls from Python, cached and without the GIL.

    Give it one signature only: processes that cache different ones at once can mix them up.
    """
    with _cache() as cache:
        compiled = cast(Any, _compiled(function, nogil=True, cache=cache))
    _make_harmless(compiled._cache)
    return cast(Function, compiled)


@functools.cache
def ufunc(scalar_kernel: Any) -> Any:
    """The broadcasting loop over a scalar kernel, built at its first use."""
    function = scalar_kernel.py_func
    with _cache() as cache, _compiler_on():
        loop = numba.vectorize(cache=cache)(function)
    _make_harmless(loop._dispatcher.cache)
    with _compiler_on():
        loop.add(numba.float64(*[numba.float64] * function.__code__.co_argcount))
    loop.disable_compile()
    return loop


def _make_harmless(cache: Any) -> None:
    """numba would raise if a file is truncated, or the disk is full. Compiling again will do."""
    load, save = cache.load_overload, cache.save_overload

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_or_forget, save_if_possible


@contextmanager
def _cache() -> Iterator[bool]:
    """Point numba at our folder while it decorates a function; say whether there is one."""
    folder = _cache_folder()
    with _CONFIG_LOCK:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            yield folder is not None
        finally:
            numba.config.CACHE_DIR = users_folder


@functools.cache
def _cache_folder() -> Path | None:
    """A writable folder named after all our sources, as numba misses changes to callees."""
    package = Path(__file__).parent
    name = f"cascade_core-{source_hash()}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    chosen = os.environ.get("CASCADE_CORE_CACHE_DIR", numba.config.CACHE_DIR)
    for root in [chosen] if chosen else [str(package / "__pycache__"), user_cache]:
        try:
            folder = Path(root).expanduser() / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None
