"""Tasks and answers travel as bytes, so that every kind of executor treats them alike and none shares an array."""

import pickle
import sys
from typing import Any

from gdpc import __version__
from gdpc.ir.expression import MAX_DEPTH

_FRAMES = 1000 + 10 * MAX_DEPTH  # pickling an expression takes several for each level


def pack(value: object) -> bytes:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def unpack(data: bytes) -> Any:
    return pickle.loads(data)


def run_packed(version: str, call: bytes) -> bytes:
    """The one function that an executor is given."""
    if version != __version__:
        raise RuntimeError(f"a worker has gdpc {__version__}, not {version}")
    function, args = unpack(call)
    return pack(function(*args))
