"""Reads files as people save them."""

import codecs
import stat
import unicodedata
from pathlib import Path

from gdpc.language.faults import suggestion
from gdpc.language.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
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


def as_text(content: str | bytes) -> str:
    """Text with plain line ends and spaces, and with accented letters composed."""
    text = content if isinstance(content, str) else _decode(content)
    if "\0" in text:
        raise Unreadable("it is not a text file", "save it as plain text in UTF-8")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if text.isascii():
        return text
    for odd, plain in (("\u00a0", " "), ("\u202f", " "), ("\u2028", "\n"), ("\u2029", "\n"), ("\x85", "\n")):
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def _decode(data: bytes) -> str:
    for encoding in _likely_encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise Unreadable("it is not text in UTF-8, UTF-16 or Windows-1252", "save it as plain text in UTF-8")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8"] if data.startswith(codecs.BOM_UTF8) else ["utf-8", "cp1252"]
