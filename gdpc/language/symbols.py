"""What a declared name stands for."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from gdpc.ir.expression import Var
from gdpc.language.draft import UNDECLARED, Definition
from gdpc.language.faults import Fault, closest, counted, listing
from gdpc.language.flowsheets.scopes import Scope
from gdpc.language.measures.units import Unit
from gdpc.language.syntax import Declaration, Head, Node, Reference
from gdpc.language.values import Key, Thunk, Value, entry_name, key_text, parts_of, shown

_ADD_IT = "add it to the data, or end the declaration with `default 0`"


@dataclass(slots=True, eq=False)
class Symbol:
    """A set, param, variable, Boolean, `let`, unit or port. One without indices has a single entry, with the key ()."""

    keyword: str
    head: Head | Reference
    indexed: bool
    entries: dict[Key, Value] = field(default_factory=dict)
    domain: Collection[Key] = ()  # only where it may hold keys without an entry
    needs: dict[Key, tuple[Definition, ...]] = field(default_factory=dict)
    why_missing: Callable[[Key], str] | None = None
    prefix: str = ""  # the dotted name of its unit, with the last dot

    @property
    def unit(self) -> Unit | None:
        """Of measure. None in a model without any."""
        return self.head.measure if isinstance(self.head, Head) else None

    def missing(self, key: Key, node: Node) -> Value:
        """Called for a key without an entry."""
        name = self.prefix + entry_name(self.head.name, key)
        if key in self.domain:
            raise Fault(f"{name} has no value", node, self.why_missing(key) if self.why_missing else _ADD_IT)
        raise outside_domain(self.prefix + self.head.name, key, self.domain or self.entries, node)


@dataclass(slots=True, eq=False)
class TermSymbol(Symbol):
    """The Booleans that terms of one name declare. They may be used above their terms."""

    early_uses: dict[Key, Node] = field(default_factory=dict)

    def missing(self, key: Key, node: Node) -> Value:
        self.early_uses[key] = node
        self.entries[key] = Var(UNDECLARED)
        return self.entries[key]

    def check_uses(self) -> None:
        for key, node in self.early_uses.items():
            if self.entries[key].index == UNDECLARED:
                declared = [other for other, boolean in self.entries.items() if boolean.index != UNDECLARED]
                fault = outside_domain(self.head.name, key, declared, node)
                raise Fault(f"no term declares {self.prefix}{entry_name(self.head.name, key)}", node, fault.hint)


@dataclass(slots=True, eq=False)
class UserFunction:
    slots: list[int]  # where its body reads the arguments
    body: Thunk
    steps: int
    nesting: int


@dataclass(slots=True, eq=False)
class GenericFunction:
    """A function in a model with units. It is compiled anew for the units and constants of each call."""

    declaration: Declaration
    home: Scope
    versions: dict[object, tuple[UserFunction, Unit]] = field(default_factory=dict)


AnyFunction = UserFunction | GenericFunction


def outside_domain(name: str, key: Key, domain: Collection[Key], node: Node) -> Fault:
    message = f"{entry_name(name, key)} is outside the domain of {name}"
    if not domain:
        return Fault(message, node, f"{name} has no entries")
    example = next(iter(domain))
    wanted, given = len(parts_of(example)), len(parts_of(key))
    if wanted != given:
        message = f"{name} takes {counted(wanted, 'index', 'indices')}, not {given}"
        return Fault(message, node, f"write it as in {_written(name, example)}")
    if all(type(member) is float for member in domain) and max(domain) - min(domain) == len(domain) - 1:
        return Fault(message, node, f"its index runs from {shown(min(domain))} to {shown(max(domain))}")
    by_text = {key_text(member): member for member, _ in zip(domain, range(5000), strict=False)}
    match = closest(key_text(key), by_text) if any(type(part) is str for part in parts_of(key)) else key_text(key)
    if match in by_text:
        return Fault(message, node, f"did you mean {_written(name, by_text[match])}?")
    return Fault(message, node, f"its indices are {listing(map(shown, domain))}")


def _written(name: str, key: Key) -> str:
    return name if key == () else f"{name}[{', '.join(map(shown, parts_of(key)))}]"
