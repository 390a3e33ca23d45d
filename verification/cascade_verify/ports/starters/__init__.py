"""Starting points for a port: the protocol's glue, one function, and the signatures of the rest."""

from importlib import resources

import jinja2

from ...model.catalogue import QUANTITIES

FILES = {"python": "port.py", "r": "port.R", "c": "port.c", "javascript": "port.js"}
_WORKING = "size_mean"


def starter(language: str) -> str:
    template = resources.files(__package__) / f"{FILES[language]}.j2"
    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    others = [each for each in QUANTITIES.values() if each.name != _WORKING]
    return environment.from_string(template.read_text(encoding="utf-8")).render(others=others)
