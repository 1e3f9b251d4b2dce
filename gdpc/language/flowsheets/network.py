"""Collects the streams of a model, and writes the balances of the ports at which they split and mix."""

import math
from collections.abc import Iterable
from itertools import groupby

from gdpc.ir.expression import Call, Expr, Logic, Sum, Var, linear
from gdpc.ir.flowsheet import Flow, Flowsheet, Instance, Stream
from gdpc.ir.model import Constraint, Sense, Variable
from gdpc.ir.source import Span
from gdpc.language.draft import Draft
from gdpc.language.faults import Fault, listing
from gdpc.language.flowsheets.presence import Presence
from gdpc.language.flowsheets.scopes import Link, Port
from gdpc.language.limits import ROW_STEPS, VARIABLE_STEPS, Meter
from gdpc.language.measures.units import NUMBER, SAME, Mismatch, conversion, is_trace
from gdpc.language.sources import Sources
from gdpc.language.syntax import Node


class Network:
    def __init__(self, draft: Draft, sources: Sources, meter: Meter) -> None:
        self._draft = draft
        self._sources = sources
        self._meter = meter
        self.instances: list[Instance] = []
        self.ports: list[Port] = []
        self.presences: list[Presence] = []
        self._bundles: list[list[Link]] = []  # those of two indexed ports count as one stream
        self._names: set[str] = set()

    def join(self, pairs: list[tuple[Port, Port]], node: Node, name: str = "") -> list[Link]:
        links = [Link(source, target, node, name or f"{source.name}->{target.name}") for source, target in pairs]
        for link in links:
            _check_match(link)
            if link.name in self._names:
                raise Fault(f"{link.source.name} is connected to {link.target.name} twice", node, "keep one of the two")
            self._meter.charge((2 * VARIABLE_STEPS + 2 * ROW_STEPS) * (1 + len(link.source.fields)), node)
            self._names.add(link.name)
            link.source.leaving.append(link)
            link.target.arriving.append(link)
        self._bundles += [links] if links else []
        return links

    def new_flows(self, link: Link) -> dict[str, Expr]:
        """They need no upper bounds, since the balances pass on those of the ports."""
        span, flows = self._sources.span(link.node), dict[str, Expr]()
        for name in (name for name, field in link.source.fields.items() if field.role == "flow"):
            flows[name] = self._draft.add_variable(Variable(f"{link.name}.{name}", 0.0, math.inf, span=span))
            self._draft.show_in(link.source.fields[name].unit, self._draft.variables[-1:])
        return flows

    def finish(self) -> Flowsheet:
        for port in self.ports:
            if not (port.arriving if port.is_input else port.leaving):
                raise _left_open(port)
        for link in (link for bundle in self._bundles for link in bundle):
            self._meter.poll()
            link.flows = self._shared_flows(link) if link.flows is None else link.flows
        for port in self.ports:
            self._meter.poll()
            if port.leaving:
                self._split(port)
            if port.arriving:
                self._mix(port)
        for presence in self.presences:
            presence.finish()
        return Flowsheet(tuple(self.instances), tuple(map(_record, self._bundles)))

    def _flows(self, port: Port) -> dict[str, Expr]:
        flows = {name: field.value for name, field in port.fields.items() if field.role == "flow"}
        if port.presence is None:
            return flows
        return {name: port.presence.from_outside(value, f"{port.name}.{name}") for name, value in flows.items()}

    def _taken(self, link: Link) -> dict[str, Expr]:
        flows = self._flows(link.target)
        return {name: _moved(value, name, link.target, link.source) for name, value in flows.items()}

    def _shared_flows(self, link: Link) -> dict[str, Expr]:
        """The only stream of a port needs no variables of its own."""
        if len(link.source.leaving) > 1 and len(link.target.arriving) > 1:
            return self.new_flows(link)
        link.flows_from = link.source if len(link.source.leaving) == 1 else link.target
        flows = self._flows(link.source) if link.flows_from is link.source else self._taken(link)
        for name, value in flows.items():
            if not self._is_never_negative(value):
                self._add(value, ">=", 0.0, f"{link.name}.{name}", self._sources.span(link.node))
        return flows

    def _is_never_negative(self, value: Expr, depth: int = 3) -> bool:
        """As far as the declared bounds show at a glance."""
        if isinstance(value, Sum) and depth:
            is_rising = min(value.constant, 0.0, *value.coefficients) >= 0
            return is_rising and all(self._is_never_negative(term, depth - 1) for term in value.terms)
        if isinstance(value, Var):
            return self._draft.variables[value.index].lower >= 0
        return isinstance(value, float) and value >= 0

    def _balance(self, port: Port, links: list[Link], span: Span) -> dict[str, Expr]:
        flows = self._flows(port)
        if len(links) == 1 and links[0].flows_from is port:
            return flows
        for name, value in flows.items():
            total = _total(_moved(_flows_of(link)[name], name, link.source, port) for link in links)
            if total != value:
                self._add(total, "==", value, f"{port.name}.{name}", span)
        return flows

    def _split(self, port: Port) -> None:
        """Each stream takes the same share of every flow. The solver derives what that implies for the qualities."""
        links = port.leaving
        span = self._sources.span(links[0].node)
        flows = {name: value for name, value in self._balance(port, links, span).items() if value != 0.0}
        if len(flows) < 2 or len(links) < 2:
            return
        shares = self._shares(port, span)
        for link, share in zip(links[:1] if len(links) == 2 else links, shares, strict=False):
            for name, value in flows.items():  # of two streams, the balance gives the second as tightly
                self._add(_flows_of(link)[name], "==", _product(share, value), f"{link.name}.{name}", span)

    def _shares(self, port: Port, span: Span) -> list[Var]:
        """A stream to an absent unit has no share, so that a choice between units leaves no product to relax."""
        add, links = self._draft.add_variable, port.leaving
        shares = [add(Variable(f"{link.name}.share", 0.0, 1.0, span=span)) for link in links]
        gates = [_innermost([link.presence, link.target.presence]) for link in links]
        for share, presences in zip(shares, gates, strict=True):
            for presence in presences:
                presence.hold_at_zero(share, when_present=False)
        rest = [add(Variable(f"rest of {port.name}", 0.0, 1.0, span=span, hidden=True))] if all(gates) else []
        for presences in gates if rest else ():
            if len(presences) == 1:
                presences[0].hold_at_zero(rest[0], when_present=True)
        self._add(_total([*shares, *rest]), "==", 1.0, f"{port.name}.shares", span)
        return shares

    def _mix(self, port: Port) -> None:
        links = port.arriving
        span = self._sources.span(links[0].node)
        flows = self._balance(port, links, span)
        carriers = [name for name in flows if port.fields[name].name == port.fields[next(iter(flows))].name]
        weight = _total(flows[name] for name in carriers)
        weights = [
            _total(_moved(_flows_of(link)[name], name, link.source, port) for name in carriers) for link in links
        ]
        mixed = [name for name, field in port.fields.items() if field.role == "quality" and len(links) > 1]
        for name in mixed:
            loads = (_product(w, _arriving(link, name)) for w, link in zip(weights, links, strict=True))
            self._add(_total(loads), "==", _product(weight, port.fields[name].value), f"{port.name}.{name}", span)
        copied = [name for name, field in port.fields.items() if field.role != "flow" and name not in mixed]
        for link in links:
            self._copy(link, copied)

    def _copy(self, link: Link, names: list[str]) -> None:
        """Makes fields equal at both ends, as long as the stream and both its units are present."""
        draft, span, source, target = self._draft, self._sources.span(link.node), link.source, link.target
        sides = [(name, target.fields[name].value, _arriving(link, name)) for name in names]
        rows = [Constraint(a, "==", b, f"{target.name}.{name}", span) for name, a, b in sides if a != b]
        if not rows:
            return
        needed = _innermost([link.presence, target.presence, source.presence])
        with draft.adding_to(needed[0].block if needed else draft.top):
            if len(needed) < 2:
                draft.block.constraints += rows
            else:
                others = Logic("and", tuple(each.boolean for each in needed[1:]))
                with draft.applying_if(others, link.name, link.name, span, link.node):
                    draft.block.constraints += rows

    def _add(self, left: Expr, sense: Sense, right: Expr, label: str, span: Span) -> None:
        self._draft.top.constraints.append(Constraint(left, sense, right, label, span))


def _innermost(presences: list[Presence | None]) -> list[Presence]:
    """Those that the others do not imply."""
    distinct = list(dict.fromkeys(each for each in presences if each))
    return [each for each in distinct if not any(other is not each and other.is_within(each) for other in distinct)]


def _flows_of(link: Link) -> dict[str, Expr]:
    assert link.flows is not None
    return link.flows


def _moved(value: Expr, name: str, start: Port, end: Port) -> Expr:
    """A value of a field, from one port's unit of measure into the other's."""
    change = conversion(start.fields[name].unit, end.fields[name].unit)
    if isinstance(value, float):
        return change.of(value)
    return value if change == SAME else linear((change.factor, value), constant=change.shift)


def _arriving(link: Link, name: str) -> Expr:
    return _moved(link.source.fields[name].value, name, link.source, link.target)


def _total(values: Iterable[Expr]) -> Expr:
    summands = list(values)
    if len(summands) == 1:
        return summands[0]
    total = linear(*((1.0, value) for value in summands))
    return total if total.terms else total.constant


def _product(a: Expr, b: Expr) -> Expr:
    if isinstance(a, float):
        return a * b if isinstance(b, float) else linear((a, b)) if a else 0.0
    return _product(b, a) if isinstance(b, float) else Call("mul", (a, b))


def _check_match(link: Link) -> None:
    for one, other in ((link.source, link.target), (link.target, link.source)):
        for name, field in one.fields.items():
            if name not in other.fields or other.fields[name].role != field.role:
                message = f"{link.source.name} and {link.target.name} do not match"
                has = "; ".join(
                    f"{role} {listing(name for name, _ in group)}"
                    for role, group in groupby(other.fields.items(), lambda item: item[1].role)
                )
                hint = f"{other.name} has {has or 'nothing'}"
                raise Fault(f"{message}: only {one.name} has {field.role} {name}", link.node, hint)
    for name, field in link.source.fields.items():
        units = field.unit, link.target.fields[name].unit
        try:
            conversion(*units)
            if NUMBER in units and any(map(is_trace, units)):
                raise Mismatch(units[0].described(), units[1].described(), "give both a unit")
        except Mismatch as error:
            message = f"{link.source.name}.{name} is {error.found}, but {link.target.name}.{name} is {error.wanted}"
            raise Fault(message, link.node, error.hint) from None


def _left_open(port: Port) -> Fault:
    assert port.place is not None
    hint = "connect a source to it" if port.is_input else "connect it to a sink"
    kind = "input" if port.is_input else "output"
    return Fault(f"the {kind} {port.name} is left open", port.place, f"{hint}, or to another unit")


def _record(bundle: list[Link]) -> Stream:
    flows = []
    for link in bundle:
        index = link.source.name[link.source.name.index("[", len(_unit(link.source))) :] if len(bundle) > 1 else ""
        flows += [
            Flow(name + index, value, link.source.fields[name].unit.text) for name, value in _flows_of(link).items()
        ]
    source, target, presence = bundle[0].source, bundle[0].target, bundle[0].presence
    ports = [port.name[len(_unit(port)) + 1 :] for port in (source, target)]
    source_port, target_port = [port.partition("[")[0] for port in ports] if len(bundle) > 1 else ports
    present = presence.boolean.index if presence else None
    return Stream(_unit(source), source_port, _unit(target), target_port, tuple(flows), present)


def _unit(port: Port) -> str:
    assert port.parent is not None
    return port.parent.name
