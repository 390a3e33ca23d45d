"""cascade init"""

from pathlib import Path

import click

from .._support.files import write_atomically
from .._support.platform import join_command
from ._shared import OUTPUT

_LANGUAGES = ("python", "r", "c", "javascript")
_SHORT_NAMES = {"py": "python", "js": "javascript", "node": "javascript"}


@click.command()
@click.argument("language")
@click.option("--out", type=OUTPUT, help="The file to write. [default: port.py, port.R, …]")
def init(language: str, out: Path | None) -> int:
    """Write a starter for a port in Python, R, C or JavaScript. Nothing is overwritten."""
    from ..ports.starters import FILES, starter

    chosen = _SHORT_NAMES.get(language.lower(), language.lower())
    if chosen not in _LANGUAGES:
        raise click.UsageError(
            f"no starter for {language!r}; choose from {', '.join(_LANGUAGES)}. "
            "Any of the last three shows the protocol that another language needs."
        )
    path = out or Path(FILES[chosen])
    if chosen in ("python", "c") and path.suffix != Path(FILES[chosen]).suffix:
        raise click.UsageError(f"--out must end in {Path(FILES[chosen]).suffix}")
    try:
        write_atomically(path, starter(chosen), overwrite=False)
    except FileExistsError:
        raise click.UsageError(
            f"{path} exists, and is left as it is; --out names another file"
        ) from None
    click.echo(f"Wrote {path}. To verify it:")
    for command in _commands(chosen, path):
        click.echo(f"  {join_command(command)}")
    return 0


def _commands(language: str, path: Path) -> list[list[str]]:
    file = f"./{path}" if str(path).startswith("-") else str(path)
    if language == "python":
        return [["cascade", "verify", "--impl", file]]
    if language == "c":
        program = ("" if path.is_absolute() else "./") + str(path.with_suffix(""))
        return [
            ["cc", "-O2", "-o", program, file, "-lm"],
            ["cascade", "verify", "--exec", join_command([program])],
        ]
    return [
        [
            "cascade",
            "verify",
            "--exec",
            join_command(["Rscript" if language == "r" else "node", file]),
        ]
    ]
