"""Turns Ctrl-C into a request to stop, which the solver finds the next time it looks at its clock.

An exception from a signal handler would be lost if it were raised inside CasADi, which swallows it, or in a finaliser.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


class _State(threading.local):
    """Python runs signal handlers in the main thread, so in any other this stays as it is."""

    handlers: dict[int, Callable[[int, FrameType | None], Any]] = {}  # the program's own, while ours stands in
    raised: BaseException | None = None


_state = _State()


def is_interrupted() -> bool:
    return _state.raised is not None


@contextmanager
def deferring_interrupts() -> Iterator[None]:
    """The program's handlers of Ctrl-C and SIGTERM still run, but the first exception that they raise is held back.

    A `KeyboardInterrupt` is then spent on stopping the work. Any other, such as `SystemExit`, is raised at the end.
    """
    if _state.handlers or threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, signal.SIGTERM)
    _state.handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    try:
        _stand_in()
        yield
    finally:
        _step_aside()
        raised, _state.raised, _state.handlers = _state.raised, None, {}
    if raised is not None and not isinstance(raised, KeyboardInterrupt):
        raise raised


@contextmanager
def own_handlers() -> Iterator[None]:
    """For the program's callbacks, which may wait for long without looking at our clock."""
    _step_aside()
    try:
        yield
    finally:
        _stand_in()


def _handle(number: int, frame: FrameType | None) -> None:
    try:
        _state.handlers[number](number, frame)
    except BaseException as error:
        if is_interrupted():
            raise
        _state.raised = error


def _stand_in() -> None:
    for number, handler in _state.handlers.items():
        if signal.getsignal(number) is handler:
            signal.signal(number, _handle)


def _step_aside() -> None:
    """A handler that the program has installed in the meantime stays."""
    for number, handler in _state.handlers.items():
        if signal.getsignal(number) is _handle:
            signal.signal(number, handler)
