"""This module decides how the core is compiled, and where the compiled code is cached.

A `kernel` can be called only from compiled code. An `entry_point` or a `ufunc` is called from
Python. `fastmath` stays off everywhere: it breaks inf, NaN and the compensated arithmetic.
"""

import functools
import inspect
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from ._version import source_hash

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG_LOCK = threading.RLock()
_LONGEST_WAIT = 60.0  # seconds, in case the process that is compiling has been suspended


class _LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code is neither optimised nor assembled until an entry point links it.

    `njit` would do both for each function, and again for each of its callers, which doubles the
    time to compile the core. If numba renames these methods, only that saving is lost.
    """

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def kernel(function: Function, *, allocates: bool = False, inlined: bool = False) -> Function:
    """Let compiled code call this function. Division by zero follows IEEE 754."""

    @functools.cache
    def compiled(*types: Any) -> Any:
        flags, context = compiler.Flags(), registry.cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model, flags.nrt = "numpy", allocates
        library = _LinkedOnly(context.codegen(), function.__name__)
        result = compiler.compile_extra(
            context.typing_context, context, function, types, None, flags, {}, library
        )
        if inlined:
            library.get_function(result.fndesc.mangled_name).add_function_attribute("alwaysinline")
        return result

    def signature(*types: Any) -> Any:
        return compiled(*map(numba.types.unliteral, types)).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled(*signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    cast(Any, signature).pysig = inspect.signature(function)
    type_callable(function)(lambda context: signature)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
    return function


def allocating(function: Function) -> Function:
    """Make a kernel that may create arrays. Others do without the cost of counting references."""
    return kernel(function, allocates=True)


def inline(function: Function) -> Function:
    """Make a kernel that is compiled into its caller, so that a loop around it can vectorise."""
    return kernel(function, inlined=True)


@contextmanager
def _compiler_on() -> Iterator[None]:
    """Override NUMBA_DISABLE_JIT, which is for the user's code. Ours has no meaning uncompiled."""
    with _CONFIG_LOCK:
        users_choice, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = users_choice


def jit(function: Function, **options: bool) -> Function:
    """Compile an ordinary numba function, which Python and the user's compiled code can call."""
    with _compiler_on():
        dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if numba.config.DISABLE_JIT:
        dispatcher.compile = _compiler_on()(dispatcher.compile)
    return cast(Function, dispatcher)


def entry_point(function: Function) -> Function:
    """Compile for calls from Python, cached and without the GIL.

    Give it one signature only: processes that cache different ones at once can mix them up.
    """
    with _cache() as cache:
        compiled = cast(Any, jit(function, nogil=True, cache=cache))
    _make_harmless(compiled._cache)
    compiled.compile = _one_process_at_a_time(function.__name__)(compiled.compile)
    return cast(Function, compiled)


@functools.cache
def ufunc(function: Any) -> Any:
    """Return the broadcasting loop over a scalar kernel, which is built at its first use."""
    with _cache() as cache, _compiler_on():
        loop = numba.vectorize(cache=cache)(function)
    _make_harmless(loop._dispatcher.cache)
    with _compiler_on():
        loop.add(numba.float64(*[numba.float64] * function.__code__.co_argcount))
    loop.disable_compile()
    return loop


@contextmanager
def _one_process_at_a_time(name: str) -> Iterator[None]:
    """Wait for a process that is compiling this function, so as to load its result instead."""
    # Numba's own start-up would otherwise take place under the lock, even with a full cache.
    with global_compiler_lock:
        registry.cpu_target.target_context.refresh()
    with ExitStack() as held:
        if (folder := _cache_folder()) and hasattr(os, "lockf"):
            deadline = time.monotonic() + _LONGEST_WAIT
            with suppress(OSError):
                file = held.enter_context((folder / f"{name}.lock").open("w"))
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError, PermissionError):
                        os.lockf(file.fileno(), os.F_TLOCK, 0)
                        break
                    time.sleep(0.02)
        yield


def _make_harmless(cache: Any) -> None:
    """Compile again if a cached file is damaged or the disk is full, where numba would raise."""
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
    """Find a writable folder named after all our sources, as numba misses changes to callees."""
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
