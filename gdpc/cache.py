"""Files that spare later runs some work. One that is missing or damaged is simply made again."""

import contextlib
import os
import zlib
from pathlib import Path


def cache_directory() -> Path | None:
    configured = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or ""
    try:
        return (Path(configured) if os.path.isabs(configured) else Path.home() / ".cache") / "gdpc"
    except RuntimeError:  # no home directory
        return None


def read_cached(path: Path, source: bytes) -> bytes | None:
    """What was made from `source`, if the file holds that, whole."""
    with contextlib.suppress(OSError, ValueError):
        checksum, _, content = path.read_bytes().partition(b"\n")
        if int(checksum) == zlib.crc32(content, zlib.crc32(source)):
            return content
    return None


def write_cached(path: Path, source: bytes, content: bytes, is_private: bool = True) -> bool:
    """Whether the file could be written."""
    temporary = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        path.parent.mkdir(mode=0o700 if is_private else 0o777, parents=True, exist_ok=True)
        temporary.write_bytes(b"%d\n%s" % (zlib.crc32(content, zlib.crc32(source)), content))
        os.replace(temporary, path)
    except OSError:
        with contextlib.suppress(OSError):
            temporary.unlink()
        return False
    return True
