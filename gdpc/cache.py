"""Files that spare later runs some work. One that is missing, stale or damaged is simply made again."""

import contextlib
import os
import stat
import sys
import zlib
from pathlib import Path


def cache_directory() -> Path | None:
    """Where users share a cache, the first has the folder `gdpc`, and each of the others one with their number."""
    configured = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or ""
    try:
        folder = (Path(configured) if os.path.isabs(configured) else Path.home() / ".cache") / "gdpc"
    except RuntimeError:  # no home directory
        return None
    with contextlib.suppress(OSError):
        if sys.platform != "win32" and folder.stat().st_uid != os.geteuid():
            return folder.with_name(f"gdpc-{os.geteuid()}")
    return folder


def read_cached(path: Path, source: bytes, is_private: bool = True) -> bytes | None:
    """What was made from `source`, if the file holds that, whole.

    It may be machine code, so a private file counts only if no other user can have written it.
    """
    with contextlib.suppress(OSError, ValueError):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if is_private and not _is_ours_alone(os.fstat(file.fileno())):
                return None
            checksum, _, content = file.read().partition(b"\n")
        if int(checksum) == zlib.crc32(content, zlib.crc32(source)):
            return content
    return None


def _is_ours_alone(status: os.stat_result) -> bool:
    if sys.platform == "win32":  # it reports no owners
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def write_cached(path: Path, source: bytes, content: bytes, is_private: bool = True) -> bool:
    """Whether the file could be written."""
    temporary = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        path.parent.mkdir(mode=0o700 if is_private else 0o777, parents=True, exist_ok=True)
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, 0o644)) as file:
            file.write(b"%d\n%s" % (zlib.crc32(content, zlib.crc32(source)), content))
        os.replace(temporary, path)
    except OSError:
        return False
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    return True
