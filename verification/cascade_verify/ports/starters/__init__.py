"""Starting points for a port: the protocol's glue, one function, and the signatures of the rest."""

from importlib import resources

import jinja2

from ...model.catalogue import QUANTITIES

FILES = {"python": "port.py", "r": "port.R", "c": "port.c", "javascript": "port.js"}
_WORKING = "size_mean"


def starter(language: str) -> str:
    others = [each for each in QUANTITIES.values() if each.name != _WORKING]
    return render(f"{FILES[language]}.j2", others=others)


def render(name: str, **values: object) -> str:
    """Fill in one of the templates in this folder."""
    template = (resources.files(__package__) / name).read_text(encoding="utf-8")
    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(template).render(**values)
