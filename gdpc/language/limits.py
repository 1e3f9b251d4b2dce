"""What a model may ask for, and the meter that holds it to that."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from gdpc.language.faults import Fault
from gdpc.language.syntax import Node

T = TypeVar("T")

MAX_FILE_BYTES = 64 * 2**20  # a model with all that it includes, or one table
MAX_TABLE_CELLS = 30_000_000
MAX_SET_SIZE = 10_000_000
MAX_TUPLE_LENGTH = 64
MAX_NESTING = 200  # operators and calls inside one another
MAX_BLOCK_NESTING = 100  # blocks and loop indices inside one another
MAX_INCLUDE_NESTING = 50
MAX_UNIT_NESTING = 30

# Expansion is counted in steps. A name, a number or an operator is one step each time it is evaluated. What stays in
# memory costs about a step per 16 bytes, so that the one limit holds both time and memory.
MAX_STEPS = 200_000_000
VARIABLE_STEPS = 24
ROW_STEPS = 20
ENTRY_STEPS = 8
CALL_STEPS = 4
UNIT_STEPS = 500
COMPILING_STEPS = 10  # for each name, number and operator of a component, in each of its units

_STEPS_BETWEEN_POLLS = 20_000
# A loop is refused on a forecast only after it has spent this much at a pace that would pass the limit.
_FORECAST_EVIDENCE = 30_000_000


class Stopped(Exception):
    """`should_stop` answered true before the model was read."""


class Meter:
    def __init__(self, should_stop: Callable[[], bool] | None) -> None:
        self._should_stop = should_stop
        self._spent = 0
        self._next_poll = 0

    def poll(self) -> None:
        if self._should_stop and self._should_stop():
            raise Stopped("stopped while reading the model")

    def charge(self, steps: int, node: Node) -> None:
        """Pays for work that is about to be done."""
        self._spent += steps
        if self._spent >= self._next_poll:
            if self._spent > MAX_STEPS:
                raise _too_large(node)
            self._next_poll = self._spent + _STEPS_BETWEEN_POLLS
            self.poll()

    def foresee(self, steps: int, node: Node) -> None:
        """Refuses now what would pass the limit later."""
        if self._spent + steps > MAX_STEPS:
            raise _too_large(node)

    def paced(self, members: Collection[T], steps_each: int, node: Node) -> Iterator[T]:
        """The members of a loop that is paid for. Gives up early if the loops inside it are bound to pass the limit."""
        remaining = len(members)
        stride = _STEPS_BETWEEN_POLLS // steps_each + 1
        costly_rounds = costly_steps = 0
        for member in members:
            before = self._spent
            yield member
            remaining -= 1
            if not remaining % stride:
                self.poll()
            cost = self._spent - before
            if cost * remaining <= 2 * MAX_STEPS:
                costly_rounds = costly_steps = 0
                continue
            costly_rounds += 1
            costly_steps += cost
            if costly_rounds > 1 and costly_steps > _FORECAST_EVIDENCE:
                raise _too_large(node)


def _too_large(node: Node) -> Fault:
    return Fault(
        f"the model is too large: expanding it passes the limit of {MAX_STEPS:,} steps",
        node,
        "use smaller sets, or loop over a set of only the combinations that are needed",
    )
