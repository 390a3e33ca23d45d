"""Keeping the oracle's own underflows from a caller who has asked NumPy to raise them."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Class = TypeVar("Class", bound=type)


def never_raising(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run a function with no floating-point event worse than NumPy's default makes it."""

    @functools.wraps(work)
    def shielded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        modes: dict[str, Any] = {
            event: "warn" if mode == "warn" and event != "under" else "ignore"
            for event, mode in np.geterr().items()
        }
        with np.errstate(**modes):
            return work(*args, **kwargs)

    return shielded


def methods_never_raising(cls: Class) -> Class:
    """Apply `never_raising` to a class's constructor, public methods and properties."""
    for name, member in list(vars(cls).items()):
        if name.startswith("_") and name != "__init__":
            continue
        if isinstance(member, property) and member.fget:
            setattr(cls, name, property(never_raising(member.fget)))
        elif isinstance(member, classmethod):
            setattr(cls, name, classmethod(never_raising(member.__func__)))
        elif inspect.isfunction(member):
            setattr(cls, name, never_raising(member))
    return cls
