"""Tasks and answers travel as bytes, so that every kind of executor treats them alike and none shares an array."""

import copyreg
import io
import pickle
import sys
from typing import Any

from gdpc import __version__
from gdpc.ir.expression import MAX_DEPTH

_FRAMES = 1000 + 10 * MAX_DEPTH  # pickling an expression takes several for each level


def pack(value: object) -> bytes:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _reducers()
    pickler.dump(value)
    return buffer.getvalue()


def unpack(data: bytes) -> Any:
    return pickle.loads(data)


def run_packed(version: str, call: bytes) -> bytes:
    """The one function that an executor is given."""
    if version != __version__:
        raise RuntimeError(f"a worker has gdpc {__version__}, not {version}")
    function, args = unpack(call)
    return pack(function(*args))


def _reducers() -> dict[type, Any]:
    import highspy

    return {**copyreg.dispatch_table, highspy.HighsBasis: _reduce_basis}


def _reduce_basis(basis: Any) -> tuple[Any, ...]:
    return _basis, (bytes(basis.col_status), bytes(basis.row_status), basis.valid, basis.alien)


def _basis(columns: bytes, rows: bytes, valid: bool, alien: bool) -> Any:
    import highspy

    statuses = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = ([statuses[code] for code in codes] for codes in (columns, rows))
    basis.valid, basis.alien = valid, alien
    return basis
