"""Serves the declarations that read from tables."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gdpc.language import syntax
from gdpc.language.faults import Fault, listing, suggestion
from gdpc.language.files import Unreadable, beside
from gdpc.language.limits import ENTRY_STEPS, Meter
from gdpc.language.measures.units import Conversion
from gdpc.language.sources import Sources
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Declaration, Head, Node
from gdpc.language.tables.entries import Plan, column_named, entries_of, plan_of
from gdpc.language.tables.grids import read_grid
from gdpc.language.tables.keys import Columns
from gdpc.language.tables.layout import Misread, Table, find_table
from gdpc.language.tables.members import Place, members_at, places_of
from gdpc.language.tables.numbers import is_number
from gdpc.language.tables.uses import Uses
from gdpc.language.values import Key, OrderedSet, Value, mismatch, shown


class TableReader:
    def __init__(self, sources: Sources, meter: Meter, nodes: list[Node]) -> None:
        self._sources = sources
        self._meter = meter
        self._uses = Uses(nodes, sources)
        self._tables: dict[Path, Table] = {}
        self._set_columns: dict[Table, dict[str, list[int]]] = {}
        self._matrices: dict[Table, str] = {}  # the param that has read each
        # In a model with units: given a param, the unit of a column and its place, says how to convert the column.
        self.on_unit: Callable[[Head, str, str], Conversion] | None = None

    def members(self, node: Declaration, path: Value, key_columns: list[Value]) -> OrderedSet:
        name, uses = node.heads[0].name, self._uses
        with self._reading(node, path) as (table, columns):
            if key_columns:
                places = [Place([_stated_column(column, table) for column in key_columns])]
            else:
                params = uses.beside(node, "param")
                places = places_of(name, table, columns, params, uses.width)
                has_matrix = any(len(head.clauses or ()) > 1 for head in params)
                columns.check_headings(name, places[0].down or [0], has_matrix)
            if len(places) == 1 and places[0].down:
                self._set_columns.setdefault(table, {})[name] = places[0].down
            return members_at(table, places, self._meter.poll)

    def entries(
        self, node: Declaration, path: Value, key_columns: list[Value], symbol: Symbol, skips_strays: bool
    ) -> dict[Key, Value]:
        name = symbol.head.name
        with self._reading(node, path) as (table, columns):
            stated = [_stated_column(column, table) for column in key_columns]
            plan = plan_of(symbol, table, columns, stated, self._set_columns.get(table, {}))
            if plan.is_matrix and (other := self._matrices.setdefault(table, name)) != name:
                message = f"{table.name} has no column {name}, and its matrix is that of {other}"
                raise Misread(message, 'give each matrix a file, or a sheet, as in "book.xlsx#Sheet2"')
            steps = ENTRY_STEPS * max(1, len(plan.values))
            self._meter.charge(steps * len(table.rows), node)
            rows = self._meter.paced(table.rows, steps, node)
            others = [column for column in columns.read if column not in plan.keys]
            conversions = self._conversions(node.heads[0], table, plan) if self.on_unit else {}
            return entries_of(
                symbol, table, plan, others, node.default is not None and not skips_strays, rows, conversions
            )

    def _conversions(self, head: Head, table: Table, plan: Plan) -> dict[int, Conversion]:
        """A matrix may have its unit in its corner. Under another name than the param's, that may be the keys' unit."""
        conversions: dict[int, Conversion] = {}
        for column in plan.values:
            stated = 0 if plan.is_matrix and 0 not in plan.values and not table.unit(column) else column
            is_sure = stated == column or column_named(head.name, table) == 0
            if self.on_unit and table.unit(stated) and any(map(is_number, table.cells(column))):
                if is_sure:
                    conversions[column] = self.on_unit(head, table.unit(stated), table.place(table.header, stated))
                elif head.unit:
                    with suppress(Misread):
                        conversions[column] = self.on_unit(head, table.unit(stated), "")
        return conversions

    @contextmanager
    def _reading(self, node: Declaration, written: Value) -> Iterator[tuple[Table, Columns]]:
        """Opens a declaration's table, and gives what goes wrong with it a place in the model."""
        assert isinstance(node.value, syntax.FromTable)
        place = node.value.operand
        if type(written) is not str:
            raise mismatch(written, place, "a file's name", 'write it in quotes, as in `from "streams.csv"`')
        path, wanted = beside(self._sources.of(place).directory, written), self._uses.wanted
        try:
            if path not in self._tables:
                if os.path.exists(path):
                    self._sources.on_read(path)
                self._tables[path] = find_table(written, read_grid(path, wanted, self._meter.poll), wanted)
            table = self._tables[path]
            self._meter.charge(ENTRY_STEPS * len(table.rows), place)
            params, sets = ([head.name for head in self._uses.beside(node, keyword)] for keyword in ("param", "set"))
            yield table, Columns(table, params, sets)
        except Misread as error:
            raise Fault(error.reason, place, error.hint) from None
        except Unreadable as error:
            raise Fault(f"cannot read the table {written}: {error.reason}", place, error.hint) from None


def _stated_column(stated: Value, table: Table) -> int:
    """By its heading, or by its number."""
    if type(stated) is float and stated - table.margin - 1 in range(len(table.headings)):
        return int(stated) - table.margin - 1
    column = column_named(stated, table) if type(stated) is str else None
    if column is None:
        hint = suggestion(str(stated), table.headings, f"its columns are {listing(table.headings)}")
        raise Misread(f"{table.name} has no column {shown(stated)}", hint)
    return column
