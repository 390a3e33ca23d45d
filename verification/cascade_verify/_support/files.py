"""Writing files so that they are complete or untouched."""

import os
import secrets
from pathlib import Path


def write_atomically(path: Path, content: str | bytes, overwrite: bool = True) -> None:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            path.touch(exist_ok=False)  # claims the name, or raises FileExistsError
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
