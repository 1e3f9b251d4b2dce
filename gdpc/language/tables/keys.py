"""Decides which columns of a table hold the keys."""

import re
from collections.abc import Collection, Sequence
from itertools import islice, pairwise

from gdpc.language.faults import listing, shortened
from gdpc.language.files import Unreadable
from gdpc.language.tables.cells import bare, cell_text, folded, forms
from gdpc.language.tables.layout import Table, shape
from gdpc.language.tables.numbers import is_number

_WHOLE = re.compile(r"([-+−]?[0-9]{1,15})(?:[.,]0{1,2})?").fullmatch
# What pandas and R call their row numbers, also after reading them back in.
_INDEX_HEADING = re.compile(r"|Unnamed: \d+(?:\.\d+)?|\.\.\.\d+|index|level_0").fullmatch
_COUNTER_HEADING = re.compile(r"X(?:\.\d+)?|#|row|rowid|rowname").fullmatch
_ID_HEADING = re.compile(r"(?:id|no|nr|num|number|nummer|code|key)$").search
_NOTE_HEADING = re.compile(r"note|comment|remark|descr|label|source").match
_FIRST_YEAR = 1900
_ENDS = ["from to", "source target", "source sink", "origin destination", "tail head", "src dst", "von nach", "i j"]
_KEY_WORDS = """
    id name key code label item member element index set type kind category group unit site plant node stream product
    component material machine job task resource supplier customer market location city region country period
    scenario technology fuel from to source origin x v1 column1
"""
_KEY_HEADINGS = frozenset(_KEY_WORDS.split())


def plain_integer(text: str) -> str:
    """`07` and `7.0` as `7`."""
    whole = _WHOLE(text)
    return str(int(whole[1].replace("−", "-"))) if whole else text


def are_integral(texts: Collection[str]) -> bool:
    return all(map(_WHOLE, texts))


class Columns:
    """The columns of a table, in the light of the params and the sets that a model reads from it."""

    def __init__(self, table: Table, params: Collection[str], sets: Collection[str]) -> None:
        self._table = table
        self._sets = set(map(folded, sets))
        names = set(map(folded, params))
        everything = range(len(table.headings))
        self.read = [column for column, text in enumerate(table.headings) if names & {bare(text), folded(text)}]
        self.counters: list[int] = []
        while len(self.counters) + 1 < len(everything) and self._is_counter(len(self.counters)):
            self.counters.append(len(self.counters))
        taken = {*self.read, *self.counters}
        self.free = [column for column in everything if column not in taken and table.distinct(column)]

    def _is_counter(self, column: int) -> bool:
        heading, texts = self._table.headings[column], self._table.distinct(column)
        if column in self.read or self._is_named(column, self._sets) or not self._table.is_unique(column):
            return False
        if _INDEX_HEADING(heading):
            return are_integral(texts)
        return bool(_COUNTER_HEADING(heading)) and texts == {str(count + 1) for count in range(len(texts))}

    def _is_named(self, column: int, names: Collection[str]) -> bool:
        return not forms(self._table.headings[column]).isdisjoint(names)

    def named_after(self, name: str) -> list[int]:
        return [column for column in range(len(self._table.headings)) if self._is_named(column, {folded(name)})]

    def _is_text(self, column: int) -> bool:
        return not any(map(is_number, self._table.distinct(column)))

    def _could_be_keys(self, column: int) -> bool:
        """Not a column of quantities, such as 0.35 and 1250.5."""
        texts = self._table.distinct(column)
        return are_integral(texts) or not all(is_number(text) or text == "NA" for text in texts)

    def leading(self, count: int) -> list[int]:
        """The first columns that could hold keys, past row numbers and the params' own."""
        table = self._table
        columns = [column for column in self.free if self._could_be_keys(column)]
        if count == 2 and (ends := self._ends()):
            return ends
        if len(columns) > count > 1 and table.is_unique(columns[0]) and _ID_HEADING(bare(table.headings[columns[0]])):
            del columns[0]  # it numbers the pairs
        for spare in (*(column for column in self.read if column < count), *reversed(self.counters)):
            if len(columns) < count:
                columns.append(spare)
        if len(columns) < count:
            reason = f"it has too few columns for keys of {count} parts"
            raise Unreadable(reason, "start each row with its keys, one column for each index")
        return sorted(columns[:count])

    def of_matrix(self, count: int) -> list[int]:
        """The key columns of a matrix. A first column without a heading holds keys, unless the next one does."""
        first = len(self.counters)
        names = [column for column in self.free if self._is_text(column) and not self._is_note(column)]
        if count == len(names) == 1 and self._table.is_unique(names[0]):
            return names
        has_keys = self._is_text(first) or (self._is_series(first) and not is_number(self._table.headings[first]))
        first -= bool(first) and not (has_keys and (count > 1 or self._table.is_unique(first)))
        return list(range(first, first + count))

    def beside_keys(self, keys: Collection[int]) -> list[int]:
        """The columns of a matrix that hold its values: not remarks in words, if the others have numbers."""
        columns = [column for column, text in enumerate(self._table.headings) if text]
        columns = [column for column in columns if column not in keys and column not in self.counters]
        remarks = {column for column in columns if self._is_text(column) and self._table.distinct(column) - {"NA"}}
        if len(remarks) == len(columns):
            remarks = set(filter(self._is_note, columns))
        return [column for column in columns if column not in remarks]

    def _is_note(self, column: int) -> bool:
        return bool(_NOTE_HEADING(bare(self._table.headings[column])))

    def _ends(self) -> list[int]:
        """Columns such as `from` and `to`."""
        words = {_first_word(self._table.headings[column]): column for column in reversed(self.free)}
        for start, end in map(str.split, _ENDS):
            if start in words and end in words:
                return [words[start], words[end]]
        return []

    def of_tuples(self) -> list[int]:
        """The keys of a list of pairs or triples that the model never takes apart. Empty if it lists single members.

        A member that is repeated by mistake must not turn a set into pairs, so the parts must recur or be shared.
        """
        table = self._table
        if ends := self._ends():
            first = self.free[0]
            if first in ends or not table.is_unique(first):
                return ends
        columns = [column for column in self.free if self._could_be_keys(column)]
        if len(columns) < 2 or table.is_unique(columns[0]):
            return []
        for count in range(2, min(len(columns), 4) + 1):
            parts = [table.distinct(column) for column in columns[:count]]
            if len(set(zip(*map(table.cells, columns[:count]), strict=True))) == len(table.rows):
                recur = all(len(table.rows) >= max(len(part) + 2, 1.5 * len(part)) for part in parts)
                are_shared = self._is_text(columns[0]) and not parts[0].isdisjoint(parts[1])
                return columns[:count] if recur or are_shared else []
        return []

    def of_set(self, name: str, has_params: bool) -> int:
        """The column that lists a set's members. Params over the set need one row for each."""
        table = self._table
        others = self._sets - {folded(name)}
        named = [column for column in self.named_after(name) if table.is_unique(column) or not has_params]
        free = [column for column in self.free if not self._is_named(column, others) and self._could_be_keys(column)]
        names = [column for column in free if table.is_unique(column) and self._is_text(column)]
        first = len(self.counters)
        if named:
            if first in names and first != named[0] and self._is_text(named[0]):
                raise self._either(first, named[0])
            return named[0]
        if not free:
            return 0 if self.counters and not self._lists_keys(first) else first
        if self.counters and min(map(int, map(plain_integer, table.distinct(0))), default=0) >= _FIRST_YEAR:
            raise self._either(0, free[0])
        names = [column for column in names if not self._is_note(column)]
        if first not in free and self._lists_keys(first):
            # A param may read the keys themselves, as `param year[Years]` does.
            rivals = names or [column for column in free if table.is_unique(column) and self._is_series(column)]
            if not rivals:
                return first
            if self._is_text(first) or self._is_series(first):
                raise self._either(first, rivals[0])
            return rivals[0]
        is_category = has_params and len(table.distinct(first)) + 2 <= len(table.rows)
        if free[0] != first or (is_category and len(names) == 1):
            return names[0] if names else free[0]
        is_quantity = are_integral(table.distinct(first)) and not self._is_series(first)
        if names and is_quantity and not _ID_HEADING(bare(table.headings[first])):
            raise self._either(first, names[0])
        return first

    def _lists_keys(self, column: int) -> bool:
        """Whether a column that a param reads could name the rows too."""
        is_key = self._table.is_unique(column) and self._could_be_keys(column)
        return is_key and (not self.counters or self._is_text(column))

    def _is_series(self, column: int) -> bool:
        """Whether its whole numbers rise as those of hours, years or nodes do."""
        texts = list(map(cell_text, self._table.cells(column)))
        if "" in texts or not are_integral(texts):
            return False
        numbers = [int(plain_integer(text)) for text in texts]
        steps = [after - before for before, after in pairwise(numbers)]
        return all(0 <= step <= 10 for step in steps)

    def of_index(self, members: set[str], names: set[str], taken: Collection[int], width: int) -> int | None:
        """The column for one index of a param, which has these members and is called by these folded names."""
        table = self._table
        leading = range(len(self.counters) + width)
        allowed = [column for column in sorted({*self.free, *leading}) if column < len(table.headings)]
        hits = {column: self.hits(column, members) for column in allowed if column not in taken}
        columns = [column for column, count in hits.items() if count]
        if named := [column for column in hits if self._is_named(column, names) and hits[column]]:
            return named[0]
        if any(column in self.free for column in columns):
            columns = [column for column in columns if column not in self.counters]
        if not columns:
            return None
        first, *others = columns
        if width == 1 and first in self.counters and "0" in table.distinct(first) - members:
            reason = "its only keys are row numbers that start at 0, and the set has no 0"
            raise Unreadable(reason, f"add a column of keys, or write `by {table.label(first)}` to go by these numbers")
        for other in others if width == 1 else ():
            if table.is_unique(other) and hits[other] + (first in self.read) > hits[first]:
                raise self._either(first, other)
        return first

    def hits(self, column: int, members: set[str]) -> int:
        texts = self._table.distinct(column)
        return len(members & texts) or len(members.intersection(map(plain_integer, texts)))

    def _either(self, one: int, other: int) -> Unreadable:
        one_label, other_label = self._table.label(one), self._table.label(other)
        reason = f"either column {one_label} or column {other_label} could hold the keys"
        return Unreadable(reason, f"write `by {one_label}` or `by {other_label}` after the file's name")

    def check_headings(self, name: str, keys: Sequence[int], is_matrix: bool) -> None:
        """Refuses a table whose first row may be a member. A heading that the model knows rules that out."""
        table = self._table
        headings = table.headings
        known = self._sets | _KEY_HEADINGS
        if self.read or "" in headings or any(self._is_named(column, known) for column in range(len(headings))):
            return
        heading, members = headings[keys[0]], list(islice(map(cell_text, table.cells(keys[0])), 1000))
        is_alike = shape(heading) in map(shape, members)
        if len(heading) == 1 and heading.isalpha():  # `a` goes before `b`, but `u` is a heading
            is_alike = members[:1] == [chr(ord(heading) + 1)] or heading in members
        numeric = [column for column in self.free if all(map(is_number, table.distinct(column) - {"NA"}))]
        if is_matrix:
            is_data = is_alike and all(map(is_number, headings[1:])) and not _rise(headings[1:])
        elif numeric:
            is_data = all(is_number(headings[column]) for column in numeric)
        else:
            is_data = is_alike and not (len(name) == 1 and heading[0].casefold() == name.casefold())
        if is_data:
            reason = f"row {table.header.number} ({listing(headings)}) could hold a member, and not the headings"
            raise Unreadable(reason, f'add a row of headings, or write `by "{shortened(heading)}"` if it is one')


def _first_word(heading: str) -> str:
    return re.split(r"[\W_]", heading.casefold())[0]


def _rise(texts: list[str]) -> bool:
    """Whether they are rising counts or years, as the headings of a matrix are."""
    if not texts or not are_integral(texts):
        return False
    numbers = [int(plain_integer(text)) for text in texts]
    return numbers == sorted(set(numbers)) and not 1 < numbers[0] < _FIRST_YEAR
