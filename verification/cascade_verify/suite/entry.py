"""The pytest plugin that installing the package registers. It does nothing unless it is asked to.

Every pytest run in the environment imports this module, so it imports nothing heavy, and every
name that it defines begins with `cascade`. `session` does the work.
"""

from typing import Any, NamedTuple

import pytest


class Setting(NamedTuple):
    """A setting has the flag `--cascade-some-name`, and the key `cascade_some_name`."""

    help: str
    # str, int or float for one value; list for any number of them; bool for a switch.
    kind: type[Any] = str
    metavar: str | None = None


SETTINGS = {
    "impl": Setting("verify this Python module or .py file", metavar="MODULE"),
    "exec": Setting("verify this program, through the JSON-lines protocol", metavar="COMMAND"),
    "budget": Setting("seconds for the checks; samples are sized to fit", float, "SECONDS"),
    "seed": Setting("the seed of every random choice (default: 0)", int, "N"),
    "grade": Setting("strict or standard (default for a port: standard)", metavar="GRADE"),
    "deep": Setting("draw 25 times the samples", bool),
    "at": Setting("check only at these parameters, such as k=30,p=0.02", list, "PARAMETERS"),
    "only": Setting("run only this topic or check", list, "CHECK"),
    "require": Setting("fail unless this function is there and is checked", list, "NAME"),
    "known_failures": Setting("accept the failures listed in this file", metavar="FILE"),
    "fail_on_fixed": Setting("fail if a known failure now passes", bool),
    "timeout": Setting("seconds for each answer (default: 30)", float, "SECONDS"),
}

# Before 8.4, pytest reads a number in its configuration file as text.
_NUMBERS: dict[type, Any] = {int: "int", float: "float"} if pytest.version_tuple >= (8, 4) else {}

# `plugin` leaves its own flags here, by the names of the settings.
PLAIN_FLAGS = pytest.StashKey[dict[str, Any]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("driven-cascades")
    for name, setting in SETTINGS.items():
        flag, key = f"--cascade-{name.replace('_', '-')}", f"cascade_{name}"
        if setting.kind is bool:
            group.addoption(flag, action="store_true", default=None, help=setting.help)
            parser.addini(key, setting.help, type="bool", default=None)
        elif setting.kind is list:
            group.addoption(flag, action="append", metavar=setting.metavar, help=setting.help)
            parser.addini(key, setting.help, type="args", default=None)
        else:
            group.addoption(flag, type=setting.kind, metavar=setting.metavar, help=setting.help)
            parser.addini(key, setting.help, type=_NUMBERS.get(setting.kind), default=None)


def pytest_configure(config: pytest.Config) -> None:
    names_a_port = any(
        config.getoption(key) is not None or config.getini(key) is not None
        for key in ("cascade_impl", "cascade_exec")
    )
    if names_a_port or PLAIN_FLAGS in config.stash:
        from .session import begin

        begin(config)
