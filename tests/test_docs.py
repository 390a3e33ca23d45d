"""The manual's examples run, its links lead somewhere, and what it names exists."""

import doctest
import re
import shlex
import shutil
import subprocess
import typing
import warnings
from pathlib import Path

import pytest

from cascade_verify.cli._verify import TOPICS
from cascade_verify.model.catalogue import QUANTITIES
from cascade_verify.results.causes import FileRecord, FormulaRecord, NamedFault
from cascade_verify.results.measured import KINDS
from studies import theory

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PAGES["verification"] = ROOT / "verification/README.md"
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
# By program: the lines of an example that need it.
_TOOLS = {"node": "node ", "cc": "^cc |by_(command|library)"}
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [name for name, text in TEXTS.items() if re.search("```(py|console)", text)]
)
def test_examples_run(page, cascade_here, tmp_path):
    """A titled block is a file. In a console block, any output shown must end the real output.

    Three dots stand for any text.
    """
    names = {}
    for language, title, code in BLOCK.findall(TEXTS[page]):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            failed, attempted = doctest.DocTestRunner().run(session, clear_globs=False)
            assert attempted and not failed
            names = session.globs
        elif language == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.MULTILINE):
                program, *words = shlex.split(line)
                if absent := [
                    x for x in _TOOLS if re.search(_TOOLS[x], line) and not shutil.which(x)
                ]:
                    warnings.warn(f"{absent[0]} is not installed; not run: {line}", stacklevel=1)
                    continue
                if program != "cascade":
                    subprocess.run([program, *words], check=True)
                    continue
                output = cascade_here("", *words, status=int("FAILED" in shown))
                pattern = ".*".join(map(re.escape, shown.split("...")))
                assert re.search(pattern + r"\Z", output, re.DOTALL), output
    for name, function in names.items():
        if name.startswith("test_") and not function.__code__.co_argcount:
            function()


@pytest.mark.parametrize("page", PAGES)
def test_links_and_make_targets_exist(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
    targets = re.search(r"\.PHONY:((?:.*\\\n)*.*)", (ROOT / "Makefile").read_text())[1].split()
    assert set(re.findall(r"(?:`|^)make ([a-z_-]+)", TEXTS[page], re.MULTILINE)) <= set(targets)


def test_the_reference_page_follows_the_catalogue():
    for each in QUANTITIES.values():
        call = f"{each.name}({', '.join(each.arguments)})"
        assert f"| `{call}` | {each.meaning} | {each.equation} | {each.kind} |" in TEXTS["api.md"]


def test_the_topics_kinds_and_causes_are_all_listed():
    causes = [x.value for faults in typing.get_args(NamedFault) for x in faults]
    causes += [record.name for record in typing.get_args(FormulaRecord | FileRecord)]
    assert [x for x in [*KINDS, *causes] if f"`{x}`" not in TEXTS["formats.md"]] == []
    assert [x for x in TOPICS if f"| `{x}` |" not in TEXTS["checking-your-implementation.md"]] == []


def test_the_ledger_names_only_checks_that_exist():
    rows = [row for row in theory.ledger() if row.status != "Status"]
    assert len(rows) > 30
    for row in rows:
        assert row.status in ("confirmed", "misprint", "conditional", "not confirmed", "definition")
        assert row.checks or row.status == "definition"
        assert row.alterations or not row.confirms_an_equation
        for name in row.checks:
            topic, _, check = name.rpartition(".")
            path = (
                f"verification/cascade_verify/checks/test_{topic}.py"
                if topic
                else "tests/test_paper_claims.py"
            )
            function = f"test_{check}" if topic else check
            assert f"def {function}(" in (ROOT / path).read_text(encoding="utf-8")


def test_the_ledger_covers_every_equation():
    subjects = " ".join(row.title for row in theory.ledger())
    covered = set(re.findall(r"\((A?\d+)\)", subjects))
    for first, last in re.findall(r"\(A(\d+)\) to \(A(\d+)\)", subjects):
        covered |= {f"A{number}" for number in range(int(first), int(last))}
    assert covered == {*map(str, range(1, 44)), *(f"A{number}" for number in range(1, 37))}
