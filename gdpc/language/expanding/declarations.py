"""Carries out the declarations of sets, variables, lets and functions."""

import math
from typing import Any

from gdpc.ir.expression import Var
from gdpc.ir.model import Constraint, Kind, Let, Variable
from gdpc.language import syntax
from gdpc.language.expanding import loops, piecewise
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.overrides import Override
from gdpc.language.expanding.passed_sets import passed_sets
from gdpc.language.faults import Fault
from gdpc.language.flowsheets.scopes import Scope
from gdpc.language.limits import ENTRY_STEPS, VARIABLE_STEPS
from gdpc.language.symbols import Symbol, UserFunction, outside_domain
from gdpc.language.syntax import Declaration, Head, Node
from gdpc.language.tables.reader import TableReader
from gdpc.language.values import SYMBOLIC, Thunk, as_number, as_set, entry_name, key_text, shown, snapped

_ROLES = {"in": ("lower bound", "upper bound"), ">=": ("lower bound",), "<=": ("upper bound",), "start": ("start",)}


def run_once(compiler: Compiler, node: Node, thunk: Thunk) -> Any:
    """Pays for what was just compiled, and runs it."""
    compiler.meter.charge(compiler.steps, node)
    compiler.steps = 0
    return thunk()


def table_source(compiler: Compiler, node: syntax.FromTable) -> Thunk:
    """The file's name, and the key columns that follow `by`."""
    path, columns = compiler.value(node.operand), [compiler.value(column) for column in node.key_columns or ()]
    return lambda: (path(), [column() for column in columns])


def declare_set(compiler: Compiler, node: Declaration, tables: TableReader, override: Override | None) -> None:
    head = node.heads[0]
    symbol = Symbol("set", head, bool(head.clauses), prefix=compiler.scope.prefix)
    try:
        passed = passed_sets(override, head, compiler.meter) if override else {}
    except Fault as fault:
        fault.message = f"in the value passed for {head.name}: {fault.message}"
        raise
    compiler.has_passed_sets |= bool(passed)

    def compile_entry(key_of: Thunk) -> Thunk:
        compiler.steps += VARIABLE_STEPS
        written = _written_members(compiler, node, tables)

        def add() -> None:
            key = key_of()
            members = passed.pop(key_text(key) if head.clauses else "", None) if passed else None
            symbol.entries.setdefault(key, written() if members is None else members)

        return add

    run_once(compiler, node, loops.over_domain(compiler, head, compile_entry))
    for index in passed:
        raise outside_domain(head.name, tuple(index.split(",")), symbol.entries, head)
    compiler.symbols[head.name] = symbol


def _written_members(compiler: Compiler, node: Declaration, tables: TableReader) -> Thunk:
    head, value = node.heads[0], node.value

    def absent() -> None:
        raise Fault(f"{head.name} has no members", head, 'write `= {...}` or `from "table.csv"` after it')

    if value is None:
        return absent
    if isinstance(value, syntax.FromTable):
        source = table_source(compiler, value)
        return lambda: tables.members(node, *source())
    members = compiler.value(value)
    return lambda: as_set(members(), value)


def declare_variables(compiler: Compiler, node: Declaration) -> None:
    kind, attributes = read_attributes(node)
    for head in node.heads:
        compiler.symbols[head.name] = declare_variable(compiler, head, kind, attributes, compiler.scope)


def read_attributes(node: Declaration) -> tuple[Kind, dict[str, Node]]:
    kind: Kind = "boolean" if node.keyword == "bool" else "continuous"
    values: dict[str, Node] = {}
    for attribute in node.attributes or ():
        if not attribute.values:
            kind = "binary" if "binary" in (kind, attribute.keyword) else "integer"
        for role, value in zip(_ROLES.get(attribute.keyword, ()), attribute.values, strict=True):
            if values.setdefault(role, value) is not value:
                raise Fault(f"{node.heads[0].name} is given a second {role}", attribute, "keep one of the two")
    return kind, values


def declare_variable(compiler: Compiler, head: Head, kind: Kind, attributes: dict[str, Node], owner: Scope) -> Symbol:
    symbol = Symbol("var", head, bool(head.clauses), prefix=owner.prefix)
    draft, span, name, entries = compiler.draft, compiler.span(head), symbol.prefix + head.name, symbol.entries
    variables, first = draft.variables, len(draft.variables)
    new = tuple.__new__  # half the cost of the named tuple's own constructor

    def attribute(role: str, absent: float | None) -> Thunk:
        node = attributes.get(role)
        if node is None:
            return lambda: absent
        value = compiler.value(node)
        if type(node) is syntax.Literal and type(node.value) is float:
            return value
        return lambda: as_number(value(), node)

    def compile_entry(key_of: Thunk) -> Thunk:
        compiler.steps += VARIABLE_STEPS
        lower_of, upper_of = attribute("lower bound", -math.inf), attribute("upper bound", math.inf)
        start_of = attribute("start", None)

        def add() -> None:
            key, lower, upper, start = key_of(), lower_of(), upper_of(), start_of()
            full_name = entry_name(name, key)
            entries[key] = variable = Var(len(variables))
            if not lower < upper:
                lower = _meeting_point(full_name, lower, upper, head)
            if kind != "continuous":
                lower, upper = _whole_bounds(compiler, variable, kind, lower, upper, full_name, head)
            if start is not None and math.isinf(start):
                start = None
            variables.append(new(Variable, (full_name, lower, upper, kind, start, span, False, None)))

        return add

    run_once(compiler, head, loops.over_domain(compiler, head, compile_entry))
    if head.clauses:
        draft.check_names([variable.name for variable in variables[first:]], head)
    if head.measure:
        draft.show_in(head.measure, variables[first:])
    if owner.presence:
        owner.presence.variables += entries.values()
    return symbol


def _meeting_point(name: str, lower: float, upper: float, head: Head) -> float:
    """Bounds that cross only by rounding fix the variable."""
    if not math.isclose(lower, upper, rel_tol=1e-14):
        message = f"the lower bound of {name}, {shown(lower)}, is above its upper bound, {shown(upper)}"
        raise Fault(message, head, "swap the bounds, or mend the data that gives them")
    if math.isinf(lower):
        raise Fault(
            f"both bounds of {name} are {shown(lower)}", head, "write -inf for no lower bound, inf for no upper"
        )
    return upper


def _whole_bounds(
    compiler: Compiler, variable: Var, kind: Kind, lower: float, upper: float, name: str, head: Head
) -> tuple[float, float]:
    lower = float(math.ceil(snapped(lower))) if lower % 1 > 0 else lower
    upper = float(math.floor(snapped(upper))) if upper % 1 > 0 else upper
    if kind != "integer":
        lower, upper = max(lower, 0.0), min(upper, 1.0)
    if lower <= upper:
        return lower, upper
    # No integer fits. That makes the model infeasible, not wrong, and constraints can say so.
    label, span = f"bounds of {name}", compiler.sources.span(head)
    compiler.draft.block.constraints += [
        Constraint(variable, ">=", lower, label, span),
        Constraint(variable, "<=", upper, label, span),
    ]
    return (upper, lower) if kind == "integer" else (0.0, 1.0)


def declare_let(compiler: Compiler, node: Declaration) -> None:
    head, expression, draft = node.heads[0], node.value, compiler.draft
    assert expression is not None
    symbol = Symbol("let", head, bool(head.clauses), prefix=compiler.scope.prefix)
    name, span, first = symbol.prefix + head.name, compiler.span(head), len(draft.lets)
    presence = compiler.scope.presence

    def compile_entry(key_of: Thunk) -> Thunk:
        compiler.steps += VARIABLE_STEPS + ENTRY_STEPS
        if symbol.indexed:  # an entry may use the ones before it
            compiler.symbols[head.name] = symbol
        value_of = compiler.outermost(expression)

        def add() -> None:
            key = key_of()
            needs = draft.deferred = {}
            value = reported = symbol.entries[key] = compiler.depths.shallow(value_of(), expression)
            draft.deferred = None
            if needs:
                symbol.needs[key] = tuple(needs)
                compiler.meter.charge(VARIABLE_STEPS * len(needs), head)
            if type(value) is float or type(value) in SYMBOLIC:
                if needs:
                    reported = compiler.depths.checked(piecewise.without_hidden_variables(value, needs), expression)
                if presence:
                    presence.lets.append((len(draft.lets), value))
                draft.lets.append(Let(entry_name(name, key), reported, span))

        return add

    run_once(compiler, node, loops.over_domain(compiler, head, compile_entry))
    compiler.symbols[head.name] = symbol
    draft.check_names([let.name for let in draft.lets[first:]], head)
    draft.show_in(head.measure, draft.lets[first:])


def declare_function(compiler: Compiler, node: Declaration) -> None:
    assert node.value is not None and node.parameters is not None
    compiler.symbols[node.heads[0].name] = compile_function(compiler, node.parameters, node.value)


def compile_function(compiler: Compiler, parameters: list[str], expression: Node) -> UserFunction:
    slots = compiler.bind(parameters)
    compiler.arguments.update(slots)
    compiler.deepest_nesting = 0
    body = compiler.value(expression)
    function = UserFunction(slots, body, compiler.steps, compiler.deepest_nesting)
    compiler.bindings, compiler.steps = {}, 0
    return function
