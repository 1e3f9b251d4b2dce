"""Settings that all threads of a process share."""

import gc
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

# Our arrays are small, and starting BLAS threads costs more than they give. These count only before NumPy loads.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# Enough for the deepest expression inside the deepest block, wherever the caller stands.
_STACK_FRAMES = 10_000
_MANY_OBJECTS = 100_000


class _Shared:
    """The first thread to enter changes a setting, and the last to leave puts it back."""

    def __init__(self, setting: Callable[[], Iterator[None]]) -> None:
        self._setting = contextmanager(setting)
        self._undo = ExitStack()
        self._lock = threading.Lock()
        self._inside = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._undo.enter_context(self._setting())
            self._inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undo.close()


@_Shared
def deep_stack() -> Iterator[None]:
    frames = sys.getrecursionlimit()
    sys.setrecursionlimit(max(frames, _STACK_FRAMES))
    yield
    sys.setrecursionlimit(frames)


@_Shared
def paused_collector() -> Iterator[None]:
    """The garbage collector would walk a growing model again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    yield
    if was_collecting:
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            # Moves the model to the oldest generation at once. Getting there by surviving takes two walks.
            gc.freeze()
            gc.unfreeze()
        gc.enable()


_filtering = threading.RLock()


@contextmanager
def ignoring_warnings(message: str = "") -> Iterator[None]:
    """One thread at a time, since two that overlapped would leave the filter in place for good."""
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        yield
