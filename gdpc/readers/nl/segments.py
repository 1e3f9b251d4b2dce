"""The segments of an .nl file, which may come in almost any order."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

from gdpc.ir.expression import Var
from gdpc.ir.model import Let, Model, Objective
from gdpc.language.limits import ROW_STEPS, VARIABLE_STEPS
from gdpc.readers.algebra import Total
from gdpc.readers.builder import Builder, Column
from gdpc.readers.conditions import Conditions
from gdpc.readers.nl.expressions import Expressions
from gdpc.readers.nl.header import integer_columns
from gdpc.readers.nl.names import listed_names
from gdpc.readers.nl.records import open_records
from gdpc.readers.sets import add_complementarity, add_ordered_set
from gdpc.readers.source import CUT_SHORT, Refusal, Source, quoted

_SIZES_LINE = 2
_OF_VARIABLES, _OF_WHAT, _IS_REAL = 0, 3, 4  # bits of a suffix's kind
_HAS_LOWER, _HAS_UPPER = 1, 2  # bits of a complementarity's kind
_IS_SOS2, _IS_HELPER, _SET_SHIFT = 1, 2, 4  # bits of the suffix `sos`


class Reader:
    """The model's first variables are those of the file, and a constraint has its row's name as its label."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.header, self._records = header, records = open_records(source)
        resume, source.line = source.line, _SIZES_LINE
        statements = header.rows + header.logical_rows + header.objectives
        source.foresee(header.variables * VARIABLE_STEPS + statements * ROW_STEPS)
        if header.variables + statements > (len(source.content) or len(source.lines)):
            raise Refusal("the file is too short for the variables and rows that its header counts", CUT_SHORT)
        self._column_names = listed_names(source, ".col", header.variables, header.variables + header.defined_variables)
        names = listed_names(source, ".row", header.rows, statements)
        self.row_names = names[: header.rows] or [f"c{k}" for k in range(header.rows)]
        self._other_names = names[header.rows :] if len(names) == statements else []
        source.line = resume
        self._builder = Builder(source)
        self._conditions = Conditions(self._builder)
        self._expressions = Expressions(records, self._builder, self._conditions)
        self._variables: list[Var] = []
        self._bodies: dict[str, dict[int, Total]] = {"C": defaultdict(Total), "O": defaultdict(Total)}
        self._seen: dict[str, set[int]] = defaultdict(set)  # the variables in each kind of segment
        self._lines: dict[tuple[str, int], int] = {}  # where each segment starts
        self._limits: list[tuple[float, float]] = []
        self._complements: dict[int, tuple[int, int]] = {}
        self._suffixes: dict[str, dict[int, float]] = {}
        self._nonzeros = {"J": 0, "G": 0}
        self._maximize = False

    def model(self) -> Model:
        header, source, builder = self.header, self._source, self._builder
        names = self._column_names[: header.variables] or (f"x{k}" for k in range(header.variables))
        span = source.span()
        self._variables = [builder.add(Column(name, span)) for name in names]
        self._expressions.values.update(enumerate(self._variables))
        while not self._records.is_at_end():
            self._segment(self._records.key())
        self._check_whole()
        for index in integer_columns(source, header, self._seen["C"], self._seen["O"]):
            builder.columns[index].kind = "integer"
        integers = header.variables - header.discrete[1]
        for column in builder.columns[integers - header.discrete[0] : integers]:
            column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
        self._add_objective()
        self._add_rows()
        self._add_ordered_sets()
        return builder.model()

    def _segment(self, key: str) -> None:
        header, records, expressions = self.header, self._records, self._expressions
        self._source.charge(ROW_STEPS)
        expressions.seen = self._seen[key]
        if key in self._nonzeros:
            index, count = self._start(key, "ii", header.rows if key == "J" else header.objectives)
            self._add_linear_part(self._bodies["C" if key == "J" else "O"][index], count)
            self._nonzeros[key] += count
        elif key == "C":
            expressions.add_to(self._bodies[key][self._start(key, "i", header.rows)[0]])
        elif key == "O":
            index, sense = self._start(key, "ii", header.objectives)
            self._maximize |= index == 0 and sense != 0
            expressions.add_to(self._bodies[key][index])
        elif key == "L":
            self._logical_row(self._start(key, "i", header.logical_rows)[0])
        elif key == "V":
            self._defined_variable(*self._start(key, "iii", header.variables + header.defined_variables)[:2])
        elif key == "r":
            self._start(key)
            self._limits = [self._range(row) for row in range(header.rows)]
        elif key == "b":
            self._start(key)
            for column in self._builder.columns[: header.variables]:
                column.lower, column.upper = self._range(None)
                column.span = self._source.span()
        elif key == "x":
            for index, value in zip(*self._pairs(records.rest("i")[0], header.variables), strict=True):
                self._builder.columns[index].start = value
        elif key == "d":
            self._pairs(records.rest("i")[0], header.rows)
        elif key in ("k", "K"):
            self._lines["k", 0] = self._source.line
            records.skip_integers(records.rest("i")[0])
        elif key == "S":
            self._suffix(*records.rest("iis"))
        elif key == "F":
            index, _, _, name = records.rest("iiis")
            expressions.functions[index] = name
        elif key:
            raise Refusal(f"expected the start of a segment, but found {quoted(key)}")

    def _start(self, key: str, layout: str = "", limit: int = 1) -> Sequence[int]:
        """The fields of a segment's first record, of which the first is its number."""
        fields = self._records.rest(layout) or [0]
        if not 0 <= fields[0] < limit:
            raise Refusal(f"segment {key}{fields[0]} is beyond the {limit} that the header counts")
        if self._lines.setdefault((key, fields[0]), self._source.line) != self._source.line:
            raise Refusal(f"segment {key}{fields[0] if layout else ''} appears twice")
        return fields

    def _pairs(self, count: int, limit: int, layout: str = "id") -> tuple[Sequence[int], Sequence[float]]:
        if not 0 <= count <= limit:
            raise Refusal(f"this segment cannot have {count} entries")
        self._source.charge(count)
        indices, values = self._records.pairs(count, layout)
        if count and (min(indices) < 0 or max(indices) >= limit):
            place = next(place for place, index in enumerate(indices) if not 0 <= index < limit)
            self._source.line -= count - 1 - place
            raise Refusal(f"the index {indices[place]} is beyond the {limit} that the header counts")
        return indices, values

    def _add_linear_part(self, body: Total, count: int) -> None:
        """A zero only says that the variable is in the nonlinear part."""
        indices, values = self._pairs(count, self.header.variables)
        body.coefficients += filter(None, values)
        body.terms += map(self._variables.__getitem__, compress(indices, values))

    def _defined_variable(self, index: int, count: int) -> None:
        if index < self.header.variables:
            raise Refusal(f"a defined variable cannot have the number {index} of an ordinary one")
        span, body, known = self._source.span(), Total(), self._expressions.values
        for other, coefficient in zip(*self._pairs(count, index), strict=True):
            if other not in known:
                raise Refusal(f"variable {other} is used before it is defined")
            body.add(coefficient, known[other])
        value = self._expressions.add_to(body).closed()
        known[index] = self._builder.shallow(value)
        if index < len(self._column_names) and self._builder.is_defined(value):
            self._builder.lets.append(Let(self._column_names[index], value, span))

    def _logical_row(self, index: int) -> None:
        self._builder.label = self._other_names[index] if self._other_names else f"l{index}"
        condition = self._expressions.condition()
        resume, self._source.line = self._source.line, self._lines["L", index]
        self._conditions.require(condition)
        self._source.line = resume

    def _range(self, row: int | None) -> tuple[float, float]:
        """Of a row, or else of a variable."""
        records = self._records
        match kind := records.key():
            case "0":
                lower, upper = records.rest("dd")
                return lower, upper
            case "1":
                return -math.inf, records.rest("d")[0]
            case "2":
                return records.rest("d")[0], math.inf
            case "3":
                return -math.inf, math.inf
            case "4":
                (value,) = records.rest("d")
                return value, value
            case "5" if row is not None:
                ends, position = records.rest("ii")
                if not 1 <= position <= self.header.variables:
                    raise Refusal(f"this row complements variable {position}, which does not exist")
                self._complements[row] = ends, position - 1
                return -math.inf, math.inf
        raise Refusal(f"expected a kind of bound, from 0 to 4, but found {quoted(kind)}")

    def _suffix(self, kind: int, count: int, name: str) -> None:
        header = self.header
        owners = (header.variables, header.rows + header.logical_rows, header.objectives, 1)[kind & _OF_WHAT]
        indices, values = self._pairs(count, owners, "id" if kind & _IS_REAL else "ii")
        if kind & _OF_WHAT == _OF_VARIABLES:
            self._suffixes[name] = dict(zip(indices, values, strict=True))
            self._lines[name, -1] = self._source.line - count

    def _check_whole(self) -> None:
        header = self.header
        needed = {"C": header.nonlinear_rows, "L": header.logical_rows, "O": header.objectives}
        needed |= {"r": min(header.rows, 1), "b": min(header.variables, 1)}
        for key, index in ((key, index) for key, count in needed.items() for index in range(count)):
            if (key, index) not in self._lines:
                raise Refusal(f"the file ends without its segment {key}{index if key.isupper() else ''}", CUT_SHORT)
        # SCIP counts the entries of its nonlinear rows, but writes neither these nor the lengths of the columns.
        linear_rows = range(header.nonlinear_rows, header.rows)
        is_by_scip = (
            ("k", 0) not in self._lines and header.nonlinear_rows and all(("J", k) in self._lines for k in linear_rows)
        )
        for (key, found), counted in zip(self._nonzeros.items(), header.nonzeros, strict=True):
            if found < counted and not (key == "J" and is_by_scip):
                raise Refusal(f"the {key} segments have {found} entries, but the header counts {counted}", CUT_SHORT)
        self._source.byte = None

    def _add_objective(self) -> None:
        if not self.header.objectives:
            return
        self._source.line = self._lines["O", 0]
        if self.header.objectives > 1:
            self._source.warn(f"only the first of the {self.header.objectives} objectives is used")
        label = self._other_names[self.header.logical_rows] if self._other_names else ""
        self._builder.objective = Objective(self._bodies["O"][0].closed(), self._maximize, label, self._source.span())

    def _add_rows(self) -> None:
        builder = self._builder
        for row, (lower, upper) in enumerate(self._limits):
            builder.label = self.row_names[row]
            self._source.line = self._lines.get(("C", row)) or self._lines["r", 0] + 1 + row
            body = self._bodies["C"].pop(row, None) or Total()
            if row in self._complements:
                ends, index = self._complements[row]
                column = builder.columns[index]
                lower, upper = (
                    column.lower if ends & _HAS_LOWER else lower,
                    column.upper if ends & _HAS_UPPER else upper,
                )
                add_complementarity(builder, body.closed(), self._variables[index], lower, upper)
            else:
                builder.confine(builder.top, lower, body.closed(), upper)

    def _add_ordered_sets(self) -> None:
        """Users give `sosno`, which is negative for type 2. AMPL gives `sos` to the sets that it makes itself."""
        for number, members in self._groups("sosno").items():
            self._add_ordered_set("sosno", "ref", abs(number), 1 if number > 0 else 2, members)
        marks = self._suffixes.get("sos", {})
        # AMPL also writes its sets with binaries and rows, for the solvers that know no sets.
        if not any(int(mark) & _IS_HELPER for mark in marks.values()):
            for mark, members in self._groups("sos").items():
                self._add_ordered_set("sos", "sosref", mark >> _SET_SHIFT, 2 if mark & _IS_SOS2 else 1, members)

    def _groups(self, suffix: str) -> dict[int, list[int]]:
        groups = defaultdict(list)
        for index, value in sorted(self._suffixes.get(suffix, {}).items()):
            if int(value):
                groups[int(value)].append(index)
        return groups

    def _add_ordered_set(self, suffix: str, weight_suffix: str, number: int, order: int, members: list[int]) -> None:
        self._source.line, self._builder.label = self._lines[suffix, -1], f"set {number}"
        weights = self._suffixes.get(weight_suffix, {})
        add_ordered_set(self._builder, order, [(weights.get(k, 0.0), self._variables[k]) for k in members])
