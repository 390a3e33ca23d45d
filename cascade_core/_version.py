"""The release number, and a hash that tells apart any two states of the core's source."""

import functools
import hashlib
from pathlib import Path

__version__ = "0.2.0"


@functools.cache
def source_hash() -> str:
    """Return 16 hexadecimal digits that change with any edit of the core, but not with its
    location or its line endings."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(b"\n".join([name.encode(), *(package / name).read_bytes().splitlines(), b""]))
    return digest.hexdigest()[:16]
