"""Writing files so that a reader, or a crash, never sees half of one."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from gdpc.ir.source import GdpcError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Text is written as UTF-8. A file that is replaced keeps its permissions, and a link stays a link."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    with _explained(path):
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.write(data)
            return
        target = os.path.realpath(path)
        with _file_beside(target) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            file.close()
            with suppress(FileNotFoundError):
                os.chmod(file.name, stat.S_IMODE(os.stat(target).st_mode))
            os.replace(file.name, target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raises the error that writing would raise, so that it comes before the work and not after."""
    with _explained(path):
        if not _is_stream(path):
            with _file_beside(os.path.realpath(path)):
                pass


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A pipe or a device has to be written in place."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _file_beside(target: str) -> Iterator[BinaryIO]:
    if os.path.isdir(target):
        raise OSError("it is a folder")
    if not os.path.isdir(os.path.dirname(target)):
        raise OSError("its folder does not exist")
    with suppress(FileNotFoundError):
        os.close(os.open(target, os.O_WRONLY))  # fails on a read-only file, and on a name that is too long
    temporary = os.path.join(os.path.dirname(target), f".gdpc-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            yield file
    finally:
        with suppress(OSError):
            os.remove(temporary)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GdpcError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
