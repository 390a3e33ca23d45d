"""Every command's help can be read by itself."""

import re

import click
import pytest

from cascade_verify.cli import cascade


def commands(command, words=""):
    yield words
    for name, each in command.commands.items() if isinstance(command, click.Group) else ():
        yield from commands(each, f"{words} {name}")


@pytest.mark.parametrize("words", list(commands(cascade)))
def test_help_has_an_example_and_no_cut_line_or_raw_range(cascade_here, words):
    text = cascade_here(f"{words} --help")
    assert re.search(rf"Examples?:\n +cascade{words}", text)
    assert not re.search(r"\w\.\.\.$|[<>]=?x|x[<>]", text, re.MULTILINE)
