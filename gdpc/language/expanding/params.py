"""Carries out the declaration of a param: by formula, by position, by key, from a table, or from the caller."""

from collections.abc import Callable, Iterable
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from gdpc.language import syntax
from gdpc.language.expanding import logic, loops
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.declarations import run_once, table_source
from gdpc.language.expanding.overrides import Override
from gdpc.language.faults import Fault, counted
from gdpc.language.limits import ENTRY_STEPS
from gdpc.language.symbols import Symbol, outside_domain
from gdpc.language.syntax import Declaration, Head, Node
from gdpc.language.tables.reader import TableReader
from gdpc.language.values import Key, Thunk, Value, as_key, entry_name, joined, key_text, mismatch, parts_of


class Keyed(NamedTuple):
    """Data by key. Data by position is a list, and both may nest."""

    pairs: list[tuple[Key, Value, Node]]


def declare_param(
    compiler: Compiler,
    node: Declaration,
    tables: TableReader,
    override: Override | None,
    passed: Callable[[Head, dict[Key, None]], dict[Key, Value]] | None,
) -> None:
    """The caller's values come first, then those that a unit's declaration passes, then the declared ones."""
    head = node.heads[0]
    domain: dict[Key, None] = {}
    run_once(compiler, node, loops.over_domain(compiler, head, lambda key: _collector(compiler, domain, key)))
    symbol = Symbol("param", head, bool(head.clauses), domain=domain, prefix=compiler.scope.prefix)
    if symbol.indexed:
        compiler.symbols[head.name] = symbol

    given = _given_entries(override, head, domain) if override else {}
    declared = _is_text(node.value)
    symbol.entries.update({key: Override.converted(value, declared, head, key) for key, value in given.items()})
    for key, value in passed(head, domain).items() if passed else ():
        symbol.entries.setdefault(key, value)
    if len(symbol.entries) < len(domain) or not (override or passed):
        _fill(compiler, node, symbol, tables)
    if node.default is not None:
        _by_formula(compiler, node.default, symbol)
    elif not symbol.indexed and not symbol.entries:
        hint = symbol.why_missing(()) if symbol.why_missing else f"write `= 1` after it, or pass -D {head.name}=1"
        raise Fault(f"{head.name} has no value", head, hint)
    compiler.symbols[head.name] = symbol


def _collector(compiler: Compiler, domain: dict[Key, None], key: Thunk) -> Thunk:
    compiler.steps += ENTRY_STEPS
    return lambda: domain.setdefault(key())


def _is_text(node: Node | None) -> bool | None:
    """Whether a param holds strings, or None if its declaration does not show."""
    while isinstance(node, syntax.ListLiteral | syntax.KeyedLiteral | syntax.Conditional):
        if isinstance(node, syntax.ListLiteral):
            node = node.items[0] if node.items else None
        else:
            node = node.pairs[0].right if isinstance(node, syntax.KeyedLiteral) else node.otherwise
    if isinstance(node, syntax.Literal):
        return type(node.value) is str
    return False if isinstance(node, syntax.Chain | syntax.Minus | syntax.Power) else None


def _fill(compiler: Compiler, node: Declaration, symbol: Symbol, tables: TableReader) -> None:
    """Gives the declared value to each entry that has none yet."""
    value, head = node.value, node.heads[0]
    if isinstance(value, syntax.Conditional) and isinstance(value.otherwise, syntax.ListLiteral | syntax.KeyedLiteral):
        chosen = (data for test, data in value.cases if run_once(compiler, test, logic.condition(compiler, test)))
        value = next(chosen, value.otherwise)
    if isinstance(value, syntax.FromTable):
        path, key_columns = run_once(compiler, value, table_source(compiler, value))
        entries = tables.entries(node, path, key_columns, symbol, compiler.has_passed_sets)
    elif symbol.indexed and isinstance(value, syntax.ListLiteral | syntax.KeyedLiteral | syntax.SetLiteral):
        layout = Layout(head, list(symbol.domain), skips_strays=compiler.has_passed_sets)
        entries = layout.entries(_literal_data(compiler, value), value)
    elif value is not None:
        return _by_formula(compiler, value, symbol)
    else:
        return None
    for key, entry in entries.items():
        symbol.entries.setdefault(key, entry)
    return None


def _by_formula(compiler: Compiler, formula: Node, symbol: Symbol) -> None:
    entries, head = symbol.entries, symbol.head
    assert isinstance(head, Head)

    def compile_entry(key_of: Thunk) -> Thunk:
        value_of = compiler.value(formula)

        def add() -> None:
            key = key_of()
            if key not in entries:
                value = value_of()
                entries[key] = value if type(value) is float else datum(value, formula)

        return add

    symbol.why_missing = lambda key: f"an entry of {head.name} can use only the entries before it"
    run_once(compiler, formula, loops.over_domain(compiler, head, compile_entry))


def datum(value: Value, node: Node) -> float | str:
    if type(value) in (float, str, bool):
        return float(value) if type(value) is bool else value
    fault = mismatch(value, node, "a number or a string", "several values need an index, as in `param w[1..3] = ...`")
    if "variable" in fault.message:
        fault.hint = "a param is data; name an expression in variables with `let`"
    raise fault


def _literal_data(compiler: Compiler, node: Node) -> Value:
    if type(node) is syntax.Literal:
        return datum(node.value, node)
    if isinstance(node, syntax.SetLiteral):
        if node.items:
            raise Fault("these values have no keys", node, "write `[1, 2]` by position, or `{key: value}` by key")
        return Keyed([])
    if isinstance(node, syntax.ListLiteral) and node.items and isinstance(node.items[-1], syntax.Generator):
        return checked_list(compiler, run_once(compiler, node, compiler.value(node)), node)
    if not isinstance(node, syntax.ListLiteral | syntax.KeyedLiteral):
        return datum(run_once(compiler, node, compiler.value(node)), node)
    compiler.enter(node)
    data: Value
    if isinstance(node, syntax.ListLiteral):
        data = [_literal_data(compiler, item) for item in node.items]
    else:
        keys = [as_key(run_once(compiler, pair, compiler.value(pair.left)), pair.left) for pair in node.pairs]
        values = [_literal_data(compiler, pair.right) for pair in node.pairs]
        data = Keyed(list(zip(keys, values, [pair.left for pair in node.pairs], strict=True)))
    compiler.nesting -= 1
    return data


def checked_list(compiler: Compiler, value: Value, node: Node) -> Value:
    if type(value) is not list:
        return datum(value, node)
    compiler.meter.charge(ENTRY_STEPS * len(value), node)
    compiler.enter(node)
    items = [checked_list(compiler, item, node) for item in value]
    compiler.nesting -= 1
    return items


def _given_entries(override: Override, head: Head, domain: dict[Key, None]) -> dict[Key, Value]:
    def keyed(data: Value) -> Value:
        if isinstance(data, dict):
            return Keyed([(key, keyed(value), head) for key, value in data.items()])
        return [keyed(item) for item in data] if isinstance(data, list) else data

    layout = Layout(head, list(domain), lenient=True)
    entries: dict[Key, Value] = {}
    try:
        for data in override.data(head):
            entries |= layout.entries(keyed(data), head) if head.clauses else {(): data}
    except Fault as fault:
        fault.message = f"in the value passed for {head.name}: {fault.message}"
        raise
    return entries


class Layout:
    """Matches nested data with the keys of a domain."""

    def __init__(self, head: Head, keys: list[Key], lenient: bool = False, skips_strays: bool = False) -> None:
        self._name = head.name
        self._keys = keys
        self._domain = dict.fromkeys(keys)
        self._lenient = lenient  # the caller's keys may be text, as in "price[1,north]"
        self._skips_strays = skips_strays  # keys outside the domain
        self._by_text: dict[str, Key] = {}
        self._by_prefix: dict[int, dict[tuple[Key, ...], list[Key]]] = {}

    def entries(self, data: Value, node: Node) -> dict[Key, Value]:
        entries: dict[Key, Value] = {}
        for key, value, place in self._placed(data, (), node):
            if key in entries:
                raise Fault(f"{entry_name(self._name, key)} is given twice", place, "keep one of the two")
            entries[key] = value
        return entries

    def _placed(self, data: Value, prefix: tuple[Key, ...], node: Node) -> Iterable[tuple[Key, Value, Node]]:
        if type(data) is Keyed:
            for key, value, place in data.pairs:
                yield from self._placed(value, prefix + parts_of(key), place)
        elif type(data) is list:
            keys = self._starting_with(prefix)
            if self._skips_strays and prefix and not keys:
                return
            self._check_shape(data, keys, prefix, node)
            yield from ((key, value, node) for key, value in zip(keys, _leaves(data), strict=True))
        elif not self._skips_strays or joined(prefix) in self._domain:
            yield self._member(joined(prefix), node), data, node

    def _member(self, key: Key, node: Node) -> Key:
        if key in self._domain:
            return key
        if self._lenient:
            self._by_text = self._by_text or {key_text(member): member for member in self._keys}
            if key_text(key) in self._by_text:
                return self._by_text[key_text(key)]
        raise outside_domain(self._name, key, self._domain, node)

    def _starting_with(self, prefix: tuple[Key, ...]) -> list[Key]:
        if not prefix:
            return self._keys
        if len(prefix) not in self._by_prefix:
            groups = self._by_prefix[len(prefix)] = {}
            for key in self._keys:
                groups.setdefault(parts_of(key)[: len(prefix)], []).append(key)
        return self._by_prefix[len(prefix)].get(prefix, [])

    def _check_shape(self, data: list[Value], keys: list[Key], prefix: tuple[Key, ...], node: Node) -> None:
        """Inner lists must end where a leading index changes. This catches a transposed or ragged matrix."""
        what = entry_name(self._name, (*prefix, "...")) if prefix else self._name
        leaves = _leaves(data)
        if any(type(leaf) is Keyed for leaf in leaves):
            raise Fault(f"the list for {what} holds values by key", node, "give keys at the outer level too")
        if len(leaves) != len(keys):
            message = f"{what} needs {counted(len(keys), 'value')}, but the list has {len(leaves):,}"
            raise Fault(message, node, "give one value for each member, in the order of the set")
        if not keys or not any(type(item) is list for item in data):
            return
        rows = [(row, size) for row in data if (size := len(_leaves([row])))]
        for length in range(len(prefix) + 1, len(parts_of(keys[0]))):
            groups = [(start, list(group)) for start, group in groupby(keys, itemgetter(slice(length)))]
            if [len(group) for _, group in groups] == [size for _, size in rows]:
                for (row, _), (start, group) in zip(rows, groups, strict=True):
                    self._check_shape(row if type(row) is list else [row], group, start, node)
                return
        hint = "give one inner list for each value of the first index"
        hint = hint if len(parts_of(keys[0])) > len(prefix) + 1 else "write one flat list"
        raise Fault(f"the inner lists do not fit the indices of {what}", node, hint)


def _leaves(data: list[Value]) -> list[Value]:
    if not any(type(item) is list for item in data):
        return data
    return [leaf for item in data for leaf in (_leaves(item) if type(item) is list else [item])]
