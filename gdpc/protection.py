"""Keeps outputs from replacing inputs, or each other, however their paths are spelt or linked."""

import os
import stat
import sys
from copy import deepcopy
from typing import Self, TypeAlias

from gdpc.ir.source import GdpcError

File: TypeAlias = str | int  # a path, or the number of an open stream

_NEVER_IN_A_MODEL = (".json", ".html", ".htm", ".png", ".svg", ".pdf")


class Protected:
    """The files behind one answer."""

    def __init__(self) -> None:
        self._reasons: dict[File, str] = {}
        self._outputs: list[str] = []
        self.lacks_inputs = False  # the model was not read to its end

    def copy(self) -> Self:
        return deepcopy(self)

    def add(self, file: File | os.PathLike[str], reason: str) -> None:
        """`reason` follows "cannot write FILE:". A reserved output that is this file is refused now."""
        # The working directory may have changed by the time that something is saved.
        file = file if isinstance(file, int) else os.path.realpath(file)
        for output in self._outputs:
            _refuse_if_same(output, file, reason)
        self._reasons[file] = reason

    def add_model_file(self, file: File | os.PathLike[str]) -> None:
        self.add(file, "the model is read from it")

    def add_start(self, path: str | os.PathLike[str]) -> None:
        self.add(path, "the starting point is read from it")

    def reserve(self, *outputs: str | None) -> None:
        """Announces outputs, so that a clash is found before the work that fills them."""
        self._outputs += filter(None, outputs)
        self.check(*self._outputs)

    def check(self, *outputs: str) -> None:
        """Raises unless all of these may be written."""
        for place, output in enumerate(outputs):
            others = dict.fromkeys(map(os.path.realpath, outputs[:place]), "another output goes to it")
            for file, reason in (*self._reasons.items(), *others.items()):
                _refuse_if_same(output, file, reason)
            if self.lacks_inputs and _may_be_model_file(output):
                raise GdpcError(f"cannot write {output}: the model was not read to its end, and may need this file")


def _may_be_model_file(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    return os.stat(path).st_nlink > 1 or not os.path.realpath(path).lower().endswith(_NEVER_IN_A_MODEL)


def _refuse_if_same(output: str, file: File, reason: str) -> None:
    if _is_same(output, file):
        is_other_name = isinstance(file, str) and os.path.basename(file) != os.path.basename(output)
        alias = f" (it is the same file as {file})" if is_other_name else ""
        raise GdpcError(f"cannot write {output}: {reason}{alias}", hint="give the output another name")


def _is_same(path: str, file: File) -> bool:
    """A pipe or a device, such as /dev/null, loses nothing by being written twice."""
    try:
        status = os.stat(path)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(file))
    except OSError:
        return isinstance(file, str) and _folded(os.path.realpath(path)) == _folded(file)


def _folded(path: str) -> str:
    return path.casefold() if sys.platform in ("win32", "darwin") else path
