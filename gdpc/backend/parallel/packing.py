"""Tasks and answers travel as bytes, so that every kind of executor treats them alike and none shares an array."""

import pickle
from typing import Any

from gdpc import __version__
from gdpc.threads import deep_stack


def pack(value: object) -> bytes:
    with deep_stack:  # pickling an expression takes several frames for each level
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def unpack(data: bytes) -> Any:
    return pickle.loads(data)


def run_packed(version: str, call: bytes) -> bytes:
    """The one function that an executor is given."""
    if version != __version__:
        raise RuntimeError(f"a worker has gdpc {__version__}, not {version}")
    function, args = unpack(call)
    return pack(function(*args))
