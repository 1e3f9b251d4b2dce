"""Runs the list of passes."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from gdpc.backend.clock import Clock
from gdpc.backend.search.registry import Entry, load, name_of
from gdpc.passes.program import Program

# A pass returns a program with the same feasible points and the same objective, or the one that it got if it does
# not apply. It calls its second argument in every long loop, which raises at the time limit.
Pass: TypeAlias = Callable[[Program, Callable[[], None]], Program]


def after_passes(program: Program, passes: Iterable[Entry], clock: Clock) -> Program:
    for entry in passes:
        apply: Pass = load(entry)
        with clock.statistics.call_of(name_of(entry)) as call:
            before, program = program, apply(program, clock.poll)
            call.has_succeeded = program is not before and program != before
        if clock.audit:
            clock.audit.program(f"the pass {name_of(entry)}", program)
    return program
