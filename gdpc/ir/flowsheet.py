"""The units of a model and the streams between them. It serves drawings, and restricts nothing."""

from typing import NamedTuple

from gdpc.ir.expression import Expr


class Instance(NamedTuple):
    name: str  # dotted, as in `train[1].pump`
    component: str
    present: int | None = None  # the Boolean that says so, if it is optional or part of an optional unit
    parent: str = ""  # the name of the instance that it is part of


class Flow(NamedTuple):
    name: str  # as its port has it: `F`, `n[ethane]`
    expression: Expr
    unit: str = ""  # of measure


class Stream(NamedTuple):
    """Inside a unit, a stream may also start at that unit's own input, or end at its own output."""

    source: str  # an instance
    source_port: str
    target: str
    target_port: str
    flows: tuple[Flow, ...]
    present: int | None = None  # its own Boolean, if it is an optional stream


class Flowsheet(NamedTuple):
    instances: tuple[Instance, ...] = ()  # each before its parts
    streams: tuple[Stream, ...] = ()
