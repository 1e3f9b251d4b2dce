"""Whatever has names of its own: the model, a library, a unit, a port, a named stream."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gdpc.ir.expression import Expr
from gdpc.language.flowsheets.presence import Presence
from gdpc.language.measures.units import Unit
from gdpc.language.syntax import Head, Node
from gdpc.language.values import Key


@dataclass(slots=True, eq=False)
class Scope:
    name: str = ""  # dotted, as results show it
    symbols: dict[str, Any] = field(default_factory=dict)
    declared: dict[str, Head] = field(default_factory=dict)  # also below the statement under way
    presence: Presence | None = None  # of the innermost optional unit that it is, or is part of
    parent: "Scope | None" = None
    place: Node | None = None  # in the user's own files

    @property
    def prefix(self) -> str:
        return f"{self.name}." if self.name else ""


class InnerNames(dict[str, Any]):
    """The names of a unit. Those that its component does not declare are looked up where that was written."""

    __slots__ = ("_declared", "_outer")

    def __init__(self, declared: dict[str, Head], outer: dict[str, Any]) -> None:
        self._declared = declared
        self._outer = outer

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(name, default) if name in self or name in self._declared else self._outer.get(name, default)


class Field(NamedTuple):
    """One entry of a port's flows, qualities or equal values."""

    role: str
    name: str
    key: Key
    value: Expr
    unit: Unit


@dataclass(slots=True, eq=False)
class Port(Scope):
    """Its parent is its unit. A unit's own port has streams on both sides if the unit's parts are joined to it."""

    is_input: bool = False
    fields: dict[str, Field] = field(default_factory=dict)  # by the name of the entry
    arriving: list["Link"] = field(default_factory=list)
    leaving: list["Link"] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Link:
    """A stream. All its values are in its source's units of measure."""

    source: Port
    target: Port
    node: Node
    name: str
    flows: dict[str, Expr] | None = None  # known from the start only if the stream is named
    flows_from: Port | None = None  # the port whose own flows those are
    presence: Presence | None = None
