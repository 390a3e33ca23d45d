"""Every public function and type of the core explains itself, with an example that runs."""

import doctest
import inspect
import re

import pytest

import cascade_core as core
from cascade_core.distribution import CascadeSize

PUBLIC = {name: getattr(core, name) for name in core.__all__} | {"CascadeSize": CascadeSize}
FUNCTIONS = [name for name, each in PUBLIC.items() if inspect.isfunction(each)]


@pytest.mark.parametrize("name", [*FUNCTIONS, "CascadeSize", "RunSettings", "SimulationResult"])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), PUBLIC, name, "", 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described_and_the_signature_is_readable(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    headings = re.findall(r"^([\w, ]+) : ", text.partition("Returns\n---")[0], re.MULTILINE)
    assert ", ".join(headings).split(", ") == list(signature.parameters)
    assert "Returns\n---" in text or name == "save_run"
    assert "numpy." not in str(signature)
