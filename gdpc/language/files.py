"""Reads files as people save them."""

import logging
import stat
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gdpc.language.faults import shortened, suggestion
from gdpc.language.limits import MAX_FILE_BYTES

_log = logging.getLogger(__name__)

_WESTERN = "cp1252"
_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", _WESTERN]
# A few names are too little to tell code pages apart. So these are never read, and serve only to raise a doubt.
# Each has the factor by which it must fit better. That of another script fits its own text far better, and `Café` too.
_RIVALS = dict.fromkeys(["cp1250", "cp1254", "cp1257", "cp850", "mac-roman"], 1.0)
_RIVALS |= dict.fromkeys(["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5"], 1.5)
SAVE_AS_UTF8 = "save it in UTF-8, which Excel calls `CSV UTF-8`"
TOO_LARGE = f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB"


class Unreadable(Exception):
    def __init__(self, reason: str, hint: str = "") -> None:
        super().__init__(reason)
        self.reason = reason
        self.hint = hint


def beside(directory: Path, written: str) -> Path:
    """The file that a model names, also when the path was written on Windows."""
    return directory / written.replace("\\", "/")


def read_bytes(path: Path, allow_pipe: bool = False) -> bytes:
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise Unreadable("it is a folder", "name a file inside it")
        if not (allow_pipe or stat.S_ISREG(mode)):
            raise Unreadable("it is not an ordinary file")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise Unreadable("there is no such file", _similar_file(path)) from None
    except OSError as error:
        raise Unreadable((error.strerror or str(error)).lower()) from None
    except ValueError:
        raise Unreadable("that is not a valid path") from None
    if len(data) > MAX_FILE_BYTES:
        raise Unreadable(TOO_LARGE)
    return data


def _similar_file(path: Path) -> str:
    try:
        names = [entry.name for entry in path.parent.iterdir() if entry.suffix.lower() == path.suffix.lower()]
    except OSError:
        return f"the folder {path.parent} was not found"
    return suggestion(path.name, sorted(names), f"it was looked for in {path.parent.absolute()}")


class Decoded(NamedTuple):
    text: str
    rival: str = ""  # a code page that fits the bytes better than Windows-1252, in which they were read


def decoded(data: bytes, name: str) -> Decoded:
    """The text of a file, as `plain_text` gives it. `name` stands for the file in a warning."""
    if data.isascii() and 0 not in data:  # spares most runs chardet's start, which outlasts a small solve
        return Decoded(plain_text(data.decode()))
    import chardet

    known = [*_ENCODINGS, *_RIVALS]
    body = data.rstrip(b"\x1a\r\n") if b"\x1a" in data[-3:] else data  # chardet takes Ctrl-Z for a sign of binary data
    ranking = chardet.detect_all(
        body, ignore_threshold=True, max_bytes=len(data), compat_names=False, include_encodings=known
    )
    fits = {str(candidate["encoding"]): candidate["confidence"] for candidate in ranking}
    try:
        encoding = next(candidate for candidate in fits if candidate in _ENCODINGS)
        text = plain_text(data.decode(encoding))
    except (StopIteration, UnicodeDecodeError):
        raise Unreadable("it is not a text file in UTF-8, UTF-16 or Windows-1252", SAVE_AS_UTF8) from None
    if encoding == _WESTERN:
        _warn_of_code_page(name, next((word for word in text.split() if not word.isascii()), ""))
    best = max(fits, key=lambda candidate: fits[candidate] / _RIVALS.get(candidate, 1.0))
    return Decoded(text, best if best in _RIVALS else "")


def in_rival(text: str, rival: str) -> str:
    """What the bytes of a `Decoded` text say in its rival code page."""
    return text.encode(_WESTERN, "replace").decode(rival, "replace")


@lru_cache(maxsize=64)  # a sweep reads its files many times
def _warn_of_code_page(name: str, sample: str) -> None:
    if sample:
        message = "warning: %s is not in UTF-8, so it is read as Windows-1252; if `%s` is garbled, save it in UTF-8"
        _log.warning(message, name, shortened(sample))


def plain_text(text: str) -> str:
    """With plain line ends and spaces, and with accented letters composed."""
    if "\0" in text:
        raise Unreadable("it is not a text file", "save it as plain text in UTF-8")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a\n").removesuffix("\x1a")  # Ctrl-Z ends the input on Windows
    if text.isascii():
        return text
    for odd, plain in (("\u00a0", " "), ("\u202f", " "), ("\u2028", "\n"), ("\u2029", "\n"), ("\x85", "\n")):
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text.lstrip("\ufeff"))
