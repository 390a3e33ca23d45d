"""The `cascade` command. Subcommands import what they need when they run, to start quickly."""

import io
import signal
import sys
import traceback

import click

from ._bench import bench
from ._check import check
from ._figures import figures
from ._fit import fit
from ._init import init
from ._oracle import oracle
from ._simulate import simulate
from ._vectors import vectors
from ._verify import verify


@click.group(
    commands=[init, verify, bench, oracle, vectors, check, fit, simulate, figures],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="driven-cascades")
def cascade() -> None:
    """Verify implementations of the driven cascade model against a high-precision oracle.

    The exit status is 0 for a pass, 1 if a check failed, and 2 if the input was bad or too little
    could be checked.

    \b
    Examples:
      cascade check sizes run.csv --k 1 --mu 10 --sigma 0.5 --eps 1e-5
      cascade init python && cascade verify --impl port.py
    """


def main() -> None:
    # Being terminated cleans up just as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # So does losing the terminal, unless nohup has said to ignore that.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        # A background job. Our children would inherit SIG_IGN, and we stop them by SIGINT.
        signal.signal(signal.SIGINT, lambda *_: None)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has Greek letters
    try:
        sys.exit(cascade.main(prog_name="cascade", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        problem = error.format_message()
    except click.ClickException as error:
        problem = f"cascade: {error.format_message()}"
    except OSError as error:
        problem = (
            f"cascade: {error.filename}: {error.strerror}"
            if error.filename
            else f"cascade: {error}"
        )
    except (ValueError, ArithmeticError) as error:
        problem = f"cascade: {error}"
    except click.Abort:
        sys.exit(130)
    except Exception:
        # Python would exit 1, which means that a check failed.
        problem = f"{traceback.format_exc()}cascade: this is a fault of ours, and no verdict"
    click.echo(problem, err=True)
    sys.exit(2)
