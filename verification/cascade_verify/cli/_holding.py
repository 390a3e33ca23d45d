"""One run at a time for each file."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

import click


@contextlib.contextmanager
def holding(path: Path | None) -> Iterator[None]:
    """The lock is the kernel's, so it ends with its process, however that ends."""
    if path is None or os.name != "posix":
        yield
        return
    target = path.resolve()
    marker = target.with_name(f".{target.name}.lock")
    descriptor = _lock(marker, path)
    try:
        _clear_drafts(target)
        yield
    finally:
        marker.unlink(missing_ok=True)
        os.close(descriptor)


def _lock(marker: Path, shown: Path) -> int:
    import fcntl

    while True:
        descriptor = os.open(marker, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise click.ClickException(
                f"{shown} is in use by another `cascade simulate`; wait for it, or choose "
                "another --out"
            ) from None
        except OSError as error:
            # Some network filesystems have no locks. The run is still saved atomically.
            click.echo(f"warning: {shown} cannot be locked ({error.strerror})", err=True)
            return descriptor
        # The last holder may have removed the marker between our opening it and locking it.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), marker.stat()):
                return descriptor
        os.close(descriptor)


def _clear_drafts(path: Path) -> None:
    """Those of a run that was killed while it was saving."""
    draft = re.compile(rf"\.{re.escape(path.name)}\.[0-9a-f]{{8}}\.tmp")
    for each in path.parent.iterdir():
        if draft.fullmatch(each.name):
            each.unlink(missing_ok=True)
