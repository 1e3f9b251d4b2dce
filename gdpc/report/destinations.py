"""Checks on an output file's name, to make before the work that fills it."""

import os
from importlib.util import find_spec

from gdpc.files import check_writable
from gdpc.ir.source import GdpcError

RESULT = (".json", ".csv", ".xlsx")
PAGE = (".html", ".htm")
PLOT = (".png", ".svg", ".pdf")

# The package that a format needs, and the extra that brings it.
_NEEDS = {".xlsx": ("openpyxl", "xlsx")} | dict.fromkeys(PLOT, ("matplotlib", "plot"))


def checked_suffix(path: str, suffixes: tuple[str, ...]) -> str:
    """The suffix of `path`, if it is one of `suffixes` and such a file can be written there."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in suffixes:
        listed = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise GdpcError(f"cannot tell the format of {path} from its name", hint=f"end the name in {listed}")
    if suffix in _NEEDS and find_spec(_NEEDS[suffix][0]) is None:
        package, extra = _NEEDS[suffix]
        hint = f"run `pip install {package}`, or install gdpc with its extra `{extra}`"
        raise GdpcError(f"writing {path} needs {package}", hint=hint)
    check_writable(path)
    return suffix


def check_all(*outputs: tuple[str | None, tuple[str, ...]]) -> None:
    """Each is a path, or None if it was not asked for, and the suffixes that it may have."""
    for path, suffixes in outputs:
        if path is not None:
            checked_suffix(path, suffixes)
