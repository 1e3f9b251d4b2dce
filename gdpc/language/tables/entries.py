"""Takes the entries of a param out of a table: from the column with its name, or from a matrix."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from gdpc.language.faults import closest, counted, listing, shortened, suggestion
from gdpc.language.measures.units import SAME, Conversion
from gdpc.language.symbols import Symbol
from gdpc.language.tables.cells import Row, bare, folded
from gdpc.language.tables.contents import key_text_at, value_reader
from gdpc.language.tables.keys import Columns, plain_integer
from gdpc.language.tables.layout import Misread, Table
from gdpc.language.tables.uses import bindings, index_sets
from gdpc.language.values import Key, Value, entry_name, key_text, parts_of

_HEADINGS = -1  # stands among the key columns for the index that runs across a matrix


class Plan(NamedTuple):
    keys: list[int]  # a column for each index
    values: list[int]

    @property
    def is_matrix(self) -> bool:
        return _HEADINGS in self.keys


def column_named(name: str, table: Table) -> int | None:
    likenesses: list[Callable[[str], str]] = [str, str.casefold, folded, bare]
    for likeness in likenesses:
        columns = [column for column, heading in enumerate(table.headings) if likeness(heading) == likeness(name)]
        if len(columns) > 1:
            first, second = (table.margin + column + 1 for column in columns[:2])
            raise Misread(f"{table.name}: columns {first} and {second} are both headed {name}", "rename one of them")
        if columns:
            return columns[0]
    return None


def plan_of(symbol: Symbol, table: Table, columns: Columns, stated: list[int], likely: dict[str, list[int]]) -> Plan:
    """`stated` are the columns that follow `by`, and `likely` those of the sets that came from this table."""
    name, width = symbol.head.name, len(parts_of(next(iter(symbol.domain), ())))
    own = column_named(name, table)
    is_corner = own == 0 and width > 1 and len(table.headings) > 1  # a matrix may have its name there
    members = [{key_text(parts_of(key)[position]) for key in symbol.domain} for position in range(width)]
    known = stated or _inherited(symbol, likely)
    if (own is None or is_corner) and (matrix := _matrix(table, columns, members, known)):
        return matrix
    if own is None:
        raise no_column(name, table, width)
    if not symbol.domain:
        return Plan([], [])
    if stated and len(stated) != width:
        message = f"{name} has {counted(width, 'index', 'indices')}, but `by` names {counted(len(stated), 'column')}"
        raise Misread(message, "name one column for each index")
    if len(known) == width:
        return Plan(known, [own])
    if len(table.headings) <= width:
        message = f"{name} needs {counted(width, 'column')} of keys beside its own, but {table.name} has"
        raise Misread(f"{message} {len(table.headings) - 1}", "start each row with its keys, one column for each index")
    found: list[int | None] = []
    for texts, names in zip(members, _index_names(symbol, width), strict=True):
        taken = [column for column in found if column is not None]
        column = columns.of_index(texts, names, [*taken, own], width)
        found.append(0 if column is None and own == 0 and width == 1 and columns.hits(0, texts) else column)
    # Where no column has a member, the leading ones serve to tell what is missing.
    spare = (column for column in (*columns.free, *range(len(table.headings))) if column not in (*found, own))
    return Plan([next(spare, 0) if column is None else column for column in found], [own])


def _inherited(symbol: Symbol, likely: dict[str, list[int]]) -> list[int]:
    sets = index_sets(symbol.head)
    keys = [column for name in sets for column in likely.get(name, ())]
    return keys if all(name in likely for name in sets) and len(set(keys)) == len(keys) else []


def _index_names(symbol: Symbol, width: int) -> list[set[str]]:
    """`{"h", "hours"}` for `h in Hours`, and `{"i"}, {"j"}` for `(i, j) in Arcs`."""
    names: list[set[str]] = []
    for binding, members in zip(bindings(symbol.head), index_sets(symbol.head), strict=True):
        names += [{name} for name in binding.names] if len(binding.names) > 1 else [{*binding.names, members}]
    return [set(map(folded, group)) for group in names] if len(names) == width else [set()] * width


def _matrix(table: Table, columns: Columns, members: list[set[str]], known: list[int]) -> Plan | None:
    """One index runs across the headings: the last, unless the members show that it is another."""
    width = len(members)
    if width < 2 and (not width or len(table.rows) != 1):
        return None
    for across in reversed(range(width)):
        heads = [column for column, text in enumerate(table.headings) if {text, plain_integer(text)} & members[across]]
        keys = list(known) if len(known) == width - 1 else []
        for texts in () if keys else members[:across] + members[across + 1 :]:
            column = columns.of_index(texts, set(), [*keys, *(head for head in heads if head)], width)
            keys += [] if column is None else [column]
        if len(keys) == width - 1 and set(heads) - set(keys):
            # A column that is not a member's is kept, so that a misspelt heading is noticed.
            others = set(columns.beside_keys(keys)) - set(columns.read) if keys else set()
            values = sorted(others.union(heads) - set(keys))
            return Plan([*keys[:across], _HEADINGS, *keys[across:]], values)
    return None


def no_column(name: str, table: Table, width: int) -> Misread:
    hint = f"its columns are {listing(table.headings)}; a param reads its namesake"
    hint += ", or a matrix with members for headings" * (width > 1)
    hint = suggestion(name, table.headings, hint)
    if any(bare(row.cells[0]) == folded(name) for row in islice(table.rows, 1000)):
        hint = "it has such a row; transpose the table, so that each param has a column"
    if table.name.lower().endswith(".xlsx"):
        hint += f'; to choose a sheet write "{table.name}#Sheet2"'
    return Misread(f"{table.name} has no column {name}", hint)


def entries_of(
    symbol: Symbol,
    table: Table,
    plan: Plan,
    others: Sequence[int],
    has_default: bool,
    rows: Iterable[Row],
    conversions: dict[int, Conversion],
) -> dict[Key, Value]:
    """Cells outside the param's domain are passed over, unless a default would hide a slip."""
    name = symbol.head.name
    by_text = {key_text(key): key for key in symbol.domain}
    read = value_reader(table, plan.values, others)
    values = [column for column in plan.values if table.headings[column] or table.distinct(column)]
    cells: dict[Key, tuple[Row, int]] = {}
    strays: dict[str, tuple[Row, int]] = {}
    for row in rows if values else ():
        parts = ["" if column == _HEADINGS else key_text_at(table, row, column) for column in plan.keys]
        for column in values:
            if plan.is_matrix:
                parts[plan.keys.index(_HEADINGS)] = key_text_at(table, table.header, column)
            text = ",".join(parts)
            key = by_text.get(text) if text in by_text else by_text.get(",".join(map(plain_integer, parts)))
            if key is None:
                if not plan.is_matrix or row.cells[column] != "":
                    strays.setdefault(text, (row, column if plan.is_matrix else plan.keys[0]))
            elif key in cells:
                raise _given_twice(entry_name(name, key), table, plan, cells[key], (row, column))
            else:
                cells[key] = row, column
    if strays and has_default:
        text, place = next(iter(strays.items()))
        hint = suggestion(text, by_text, "remove it from the table, or add the member to the set")
        raise Misread(f"{table.place(*place)}: {name}[{shortened(text)}] is outside the domain", hint)
    symbol.why_missing = lambda key: _why_missing(key, table, plan, cells, strays)
    entries = {key: value for key, place in cells.items() if (value := read(*place)) is not None}
    for key, value in entries.items() if conversions else ():
        entries[key] = conversions.get(cells[key][1], SAME).of(value) if type(value) is float else value
    return entries


def _given_twice(entry: str, table: Table, plan: Plan, one: tuple[Row, int], other: tuple[Row, int]) -> Misread:
    if one[0] is other[0]:
        first, second = (table.margin + column + 1 for _, column in (one, other))
        return Misread(f"{table.name}: columns {first} and {second} both give {entry}", "keep one of them")
    hint = 'keep one of them, or name the key columns of the set or the param, as in `from "t.csv" by "i", "j"`'
    hint = hint if plan.keys else "give the param an index"
    return Misread(f"{table.name}: rows {one[0].number} and {other[0].number} both give {entry}", hint)


def _why_missing(
    key: Key, table: Table, plan: Plan, cells: dict[Key, tuple[Row, int]], strays: dict[str, tuple[Row, int]]
) -> str:
    if key in cells:
        return f"{table.place(*cells[key])} is empty; fill it in, or declare a `default`"
    if near := closest(key_text(key), strays):
        return f"{table.place(*strays[near])} has `{shortened(near)}`; spell it as the set does"
    return f"no {'cell' if plan.is_matrix else 'row'} of {table.name} has its key; add one, or declare a `default`"
