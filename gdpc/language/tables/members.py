"""Takes the members of a set out of a table."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gdpc.language.faults import closest, shortened
from gdpc.language.syntax import Head
from gdpc.language.tables.cells import Row, bare, cell_text
from gdpc.language.tables.contents import Spellings, check_code_page, key_text_at
from gdpc.language.tables.entries import no_column
from gdpc.language.tables.keys import Columns, are_integral, plain_integer
from gdpc.language.tables.layout import Misread, Table
from gdpc.language.tables.numbers import is_number
from gdpc.language.tables.summaries import Line, find_summary
from gdpc.language.tables.uses import index_sets
from gdpc.language.values import Key, OrderedSet

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}").fullmatch
_FOOTNOTE = re.compile(r"[*†(]|\w+ ?: ").match


class Place(NamedTuple):
    """Where a set's members are. A set may have several places, as the nodes have in a list of arcs."""

    down: list[int]  # one column for each part of a member
    across: Sequence[int] = ()  # or else the headings of these columns


def places_of(
    name: str, table: Table, columns: Columns, params: list[Head], width_of: Callable[[str], int]
) -> list[Place]:
    """`params` are all those that the model reads from this table."""
    over_it = [head for head in params if name in index_sets(head)]
    is_only_index = any(len(index_sets(head)) == 1 for head in over_it)
    if over_it and not is_only_index:
        return _places_in(over_it[0], name, table, columns, width_of)
    if width_of(name) > 1:
        return [Place(columns.leading(width_of(name)))]
    is_listed = any(map(table.is_unique, columns.named_after(name)))
    tuples = columns.of_tuples() if over_it and not is_listed else []
    return [Place(tuples or [columns.of_set(name, bool(over_it))])]


def _places_in(param: Head, name: str, table: Table, columns: Columns, width_of: Callable[[str], int]) -> list[Place]:
    """A set that is one of several indices of a param lists what the table has for that index."""
    parts = [index for index in index_sets(param) for _ in range(width_of(index))]
    own = [position for position, index in enumerate(parts) if index == name]
    if width_of(name) == 1 and len(own) == 1 and (named := columns.named_after(name)):
        return [Place(named[:1])]
    is_matrix = _is_matrix(param.name, table, columns, len(parts))
    if not is_matrix and not columns.read:
        raise no_column(param.name, table, len(parts))
    keys = columns.of_matrix(len(parts) - 1) if is_matrix else columns.leading(len(parts))
    if width_of(name) > 1:
        return [Place(keys[own[0] : own[0] + width_of(name)])]
    # The columns that are named after other sets are theirs, in whatever order they stand.
    claims = {index: named[0] for index in parts if index != name and (named := columns.named_after(index))}
    unclaimed = iter([column for column in keys if column not in claims.values()])
    column_of = [claims[index] if index in claims else next(unclaimed, None) for index in parts]
    across = columns.beside_keys(keys)
    return [Place([], across) if (column := column_of[position]) is None else Place([column]) for position in own]


def _is_matrix(param: str, table: Table, columns: Columns, width: int) -> bool:
    """Otherwise the table is a list, even if the heading of the param's column is misspelt."""
    first = len(columns.counters) + width - 1
    headings = table.headings[first:]
    if not headings or any(column > 0 for column in columns.read) or closest(param, headings):
        return False
    has_numbers = [any(map(is_number, table.distinct(column))) for column in range(first, len(table.headings))]
    is_key = not any(map(is_number, table.distinct(first - 1))) or not table.is_unique(first)
    starts_with_keys = is_key and any(has_numbers) and not has_numbers[0] and bool(table.distinct(first) - {"NA"})
    return not starts_with_keys and bare(headings[-1]) != "value"


def members_at(table: Table, places: list[Place], poll: Callable[[], None]) -> OrderedSet:
    members: list[Key] = []
    spellings = Spellings(table)
    for down, across in places:
        if down:
            _check_rows(table, down, poll)
            parts = [_members(table, [(row, column) for row in table.rows], poll) for column in down]
            if len(down) > 1 or len(places) > 1:  # a node that is spelt in two ways would cut the network
                for column in down:
                    for row in table.rows:
                        spellings.check(row, column)
            members += zip(*parts, strict=True) if len(down) > 1 else parts[0]
        else:
            _check_columns(table, across, poll)
            members += _members(table, [(table.header, column) for column in across], poll)
    return OrderedSet(members, len(places[0].down) or 1)


def _members(table: Table, cells: list[tuple[Row, int]], poll: Callable[[], None]) -> list[Key]:
    texts = []
    for count, (row, column) in enumerate(cells):
        if not count % 4096:
            poll()
        texts.append(key_text_at(table, row, column))
        if table.rival:
            check_code_page(table, row, column)
    if any("." in text or "," in text for text in texts) and are_integral(texts):
        texts = [plain_integer(text) for text in texts]
    return [float(text) if _INTEGER(text) else text for text in texts]


def _check_rows(table: Table, keys: list[int], poll: Callable[[], None]) -> None:
    """Refuses totals and footnotes, which would become members."""
    if not table.rows:
        return
    key, lines, above = keys[0], [], table.rows[0].number
    values = [column for column in range(len(table.headings)) if column not in keys and table.headings[column]]
    for number, cells in table.rows:
        lines.append(Line(cell_text(cells[key]), [cells[column] for column in values], number > above + 1))
        above = number
    if summary := find_summary(lines, poll):
        position, verb = summary
        message = f"`{shortened(lines[position].label)}` {verb} the rows {'above' if position else 'below'} it"
        hint = "delete the row; if it is a member, move it up to be the second, or list the set in the model"
        raise Misread(f"{table.place(table.rows[position], key)}: {message}", hint)
    last = lines[-1]
    is_bare = all(cell == "" for cell in last.cells) and len(lines) > 1
    if is_bare and ((last.is_apart and values) or (_FOOTNOTE(last.label) and not _FOOTNOTE(lines[0].label))):
        message = f"`{shortened(last.label)}` could be a note, and not a member"
        raise Misread(f"{table.place(table.rows[-1], key)}: {message}", "delete the row, or move it up if it is one")


def _check_columns(table: Table, columns: Sequence[int], poll: Callable[[], None]) -> None:
    if summary := find_summary([Line(table.headings[column], table.cells(column)) for column in columns], poll):
        position, verb = summary
        message = f"`{shortened(table.headings[columns[position]])}` {verb} the other columns"
        hint = "delete the column; if it is a member, list the set in the model"
        raise Misread(f"{table.place(table.header, columns[position])}: {message}", hint)
