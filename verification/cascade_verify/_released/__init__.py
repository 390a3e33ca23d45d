"""Names from earlier releases, which keep working after the code behind them has moved.

`aliases` is the one table of them. Nothing else in the package uses an old name.
"""

import importlib
import importlib.abc
import importlib.machinery
import sys
from types import ModuleType
from typing import Any

from .aliases import MODULES, NAMES

_ROOT = "cascade_verify."


def install() -> None:
    """Make the old paths importable. Nothing is imported until one of them is asked for."""
    sys.meta_path.insert(0, _OldPaths())


def keep_released_names(module_name: str) -> None:
    """Give a module that is still in its place the old names of things that have left it."""
    _add_old_names(sys.modules[module_name], moved_to=None)


def _add_old_names(module: ModuleType, moved_to: ModuleType | None) -> None:
    old_names = NAMES[module.__name__.removeprefix(_ROOT)]

    def look_up(name: str) -> Any:
        if name in old_names:
            path, _, new_name = old_names[name].rpartition(".")
            return getattr(importlib.import_module(_ROOT + path), new_name)
        if moved_to is not None and not name.startswith("__"):
            return getattr(moved_to, name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    present = vars(moved_to or module)
    public = present.get("__all__", [name for name in present if not name.startswith("_")])
    vars(module).update(__getattr__=look_up, __all__=[*public, *old_names])


def _new_path(module_name: str) -> str | None:
    path = module_name.removeprefix(_ROOT)
    if path == module_name:
        return None
    for old, new in MODULES.items():
        if path == old or path.startswith(f"{old}."):
            return _ROOT + new + path.removeprefix(old)
    return None


class _OldPaths(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if _new_path(name) is None:
            return None
        return importlib.machinery.ModuleSpec(name, self, is_package=True)

    def exec_module(self, module: ModuleType) -> None:
        moved_to = importlib.import_module(str(_new_path(module.__name__)))
        if module.__name__.removeprefix(_ROOT) in NAMES:
            _add_old_names(module, moved_to)
        else:
            sys.modules[module.__name__] = moved_to
