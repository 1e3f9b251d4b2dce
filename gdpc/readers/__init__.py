"""The files of other modelling systems to IR: .nl, MPS and LP. Importing this loads none of the readers."""

from pathlib import PurePath
from typing import Literal, TypeAlias

Format: TypeAlias = Literal["nl", "mps", "lp"]

_BY_SUFFIX: dict[str, Format] = {".nl": "nl", ".mps": "mps", ".qps": "mps", ".lp": "lp"}


def unzipped_name(path: str) -> PurePath:
    return PurePath(path[:-3] if path.lower().endswith(".gz") else path)


def format_of(path: str) -> Format | None:
    """None stands for gdpc's own language."""
    return _BY_SUFFIX.get(unzipped_name(path).suffix.lower())
