"""cascade init"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from .._support.files import write_atomically
from .._support.platform import join_command
from ._shared import OUTPUT

if TYPE_CHECKING:
    from ..ports.starters.project import Port

_LANGUAGES = ("python", "r", "c", "javascript")
_SHORT_NAMES = {"py": "python", "js": "javascript", "node": "javascript"}


@click.command()
@click.argument("language")
@click.option(
    "--out",
    type=OUTPUT,
    help="The port's file. It is port.py, port.R, port.c or port.js by default.",
)
@click.option("--pytest", "for_pytest", is_flag=True, help="Add the checks to your own pytest run.")
@click.option("--ci", is_flag=True, help="Do that, and write a GitHub workflow that runs them.")
@click.option(
    "--source",
    metavar="URL",
    help="The git URL or wheel from which the workflow installs this package.",
)
def init(language: str, out: Path | None, for_pytest: bool, ci: bool, source: str | None) -> int:
    """Write a starter for a port in Python, R, C or JavaScript.

    Nothing is overwritten. With --pytest or --ci, a port that you already have is kept, and one
    line is added to your pytest configuration.

    \b
    Examples:
      cascade init r
      cascade init python --out model.py --ci
    """
    from ..ports.starters import FILES, starter

    if source and not ci:
        raise click.UsageError("--source needs --ci")
    chosen = _SHORT_NAMES.get(language.lower(), language.lower())
    if chosen not in _LANGUAGES:
        raise click.UsageError(
            f"no starter for {language!r}; choose from {', '.join(_LANGUAGES)}. "
            "Any of the last three shows the protocol that another language needs."
        )
    path, suffix = out or Path(FILES[chosen]), Path(FILES[chosen]).suffix
    if chosen in ("python", "c") and path.suffix != suffix:
        raise click.UsageError(f"--out must end in {suffix}")
    joins_a_project, port = for_pytest or ci, _port(chosen, path)
    if path.exists() and not joins_a_project:
        raise click.UsageError(f"{path} exists, and is left as it is; --out names another file")
    _write_new(path, starter(chosen))
    if joins_a_project:
        _add_pytest_line(port)
    if ci:
        _add_workflow(port, source, needs_r=chosen == "r")
    _say_how_to_verify(port, joins_a_project)
    return 0


def _port(language: str, path: Path) -> "Port":
    from ..ports.starters.project import Port

    file = f"./{path}" if str(path).startswith("-") else str(path)
    if language == "python":
        return Port("impl", file)
    if language == "c":
        program = ("" if path.is_absolute() else "./") + str(path.with_suffix(""))
        build = join_command(["cc", "-O2", "-o", program, file, "-lm"])
        return Port("exec", join_command([program]), build)
    return Port("exec", join_command(["Rscript" if language == "r" else "node", file]))


def _write_new(path: Path, text: str) -> bool:
    """Write a file unless there is one of that name, and say which happened."""
    try:
        write_atomically(path, text, overwrite=False)
    except FileExistsError:
        click.echo(f"{path} exists, and is left as it is.")
        return False
    click.echo(f"Wrote {path}.")
    return True


def _add_pytest_line(port: "Port") -> None:
    from ..ports.starters.project import add_pytest_line

    path, is_added = add_pytest_line(Path(), port)
    if is_added:
        click.echo(f"Added cascade_{port.kind} to {path}.")
    else:
        click.echo(f"{path} already names a port, and is left as it is.")


def _add_workflow(port: "Port", source: str | None, needs_r: bool) -> None:
    from ..ports.starters.project import WORKFLOW, installed_from, workflow

    source = source or installed_from()
    text = workflow(port, source, needs_r)
    WORKFLOW.parent.mkdir(parents=True, exist_ok=True)
    if _write_new(WORKFLOW, text) and not source:
        click.echo(
            "The workflow must know where to install this package from. On GitHub, set the "
            "repository variable DRIVEN_CASCADES to a git URL, as in git+https://…"
        )


def _say_how_to_verify(port: "Port", by_pytest: bool) -> None:
    click.echo("To verify it:")
    if port.build:
        click.echo(f"  {port.build}")
    click.echo(f"  {join_command(['cascade', 'verify', f'--{port.kind}', port.target])}")
    if by_pytest:
        click.echo("or, with your own tests:\n  pytest -n auto")
