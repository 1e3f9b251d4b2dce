"""The MPS format, free or in fixed columns, with the sections that CPLEX, Gurobi, SCIP and HiGHS add."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from gdpc.ir.expression import Var
from gdpc.ir.model import Model, Objective
from gdpc.language.limits import ROW_STEPS
from gdpc.readers.algebra import Total
from gdpc.readers.matrix import Arrow, Matrix, quadratic_term
from gdpc.readers.sets import add_ordered_set
from gdpc.readers.source import CUT_SHORT, Refusal, Source, finite, limit, quoted, unsupported

Records: TypeAlias = Iterator[list[str]]  # the fields of each line of a section

_FIXED_FIELDS = [slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61)]
_FIXED_LINE = re.compile(r" .. .{8}  .{8}  .{12}   .{8}  .{12}")
_UNINDENTED = re.compile(r"^[^\s*].*", re.MULTILINE)
_ARROWS: dict[str, Arrow] = {"IF": "->", "OI": "<-", "FF": "<->"}
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_LINES_BETWEEN_CHARGES = 10_000


@dataclass(slots=True, eq=False)
class _Row:
    kind: str
    line: int
    body: Total
    side: float = 0.0
    width: float | None = None
    indicator: tuple[str, float, Arrow] | None = None
    products: dict[tuple[int, int], float] = field(default_factory=dict)

    def limits(self) -> tuple[float, float]:
        if self.width is None:
            return -math.inf if self.kind == "L" else self.side, math.inf if self.kind == "G" else self.side
        if self.kind == "G" or (self.kind == "E" and self.width > 0):
            return self.side, self.side + abs(self.width)
        return self.side - abs(self.width), self.side


def read(source: Source) -> Model:
    """Fixed columns matter only where names hold spaces, so they are tried second."""
    text = source.text()
    try:
        return _Reader(source, str.split).model(text)
    except Refusal as refusal:
        line = source.line
        if not _FIXED_LINE.match(source.lines[line - 1][:39].ljust(61)):
            raise
        try:
            return _Reader(source, _fixed_fields).model(text)
        except Refusal:
            if source.line > line:
                raise
            source.line = line
            raise refusal from None


def _fixed_fields(line: str) -> list[str]:
    if line[39:40] == "$":
        line = line[:39]
    if not _FIXED_LINE.match(line.ljust(61)):
        return line.split()
    return [text for place in _FIXED_FIELDS if (text := line[place].strip())]


def _need(fields: list[str], counts: tuple[int, ...], what: str) -> list[str]:
    if len(fields) not in counts:
        raise Refusal(f"expected {what}")
    return fields


class _Reader:
    def __init__(self, source: Source, split: Callable[[str], list[str]]) -> None:
        self._source = source
        self._split = split
        self._matrix = Matrix(source)
        self._rows: dict[str, _Row] = {}
        self._objective = ""
        # PuLP states the sense only in this comment.
        self._maximize = source.lines[0].strip() == "*SENSE:Maximize"
        self._vectors: dict[str, str] = {}  # the name of the first vector of each section
        self._bounded: dict[str, set[str]] = {}  # the kinds of bounds that each column was given
        self._only_in_bounds: dict[str, int] = {}
        self._argument = ""  # what follows the name of the section
        self._sections: dict[str, Callable[[Records], None]] = {
            "NAME": self._nothing,
            **dict.fromkeys(["OBJSENSE", "OBJSENCE"], self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(["ROWS", "LAZYCONS", "USERCUTS"], self._declare_rows),
            "COLUMNS": self._columns,
            "RHS": partial(self._sides, "RHS"),
            "RANGES": partial(self._sides, "RANGES"),
            "BOUNDS": self._bounds,
            "SOS": self._ordered_sets,
            **dict.fromkeys(["QUADOBJ", "QSECTION"], partial(self._quadratic, 0.5, 1.0)),
            "QMATRIX": partial(self._quadratic, 0.5, 0.5),
            "QCMATRIX": partial(self._quadratic, 1.0, 1.0),
            "INDICATORS": self._indicators,
            "GENCONS": self._general_constraints,
            "ENDATA": self._nothing,
        }

    def model(self, text: str) -> Model:
        source, section, first = self._source, "", 0
        for line, words in self._headings(text):
            if section == "ENDATA":  # notes may follow it, but no more of the model
                source.line = line
                if words[0].upper() in self._sections:
                    raise unsupported("a section after ENDATA")
                continue
            self._sections.get(section, self._nothing)(self._records(first, line - 1))
            source.line = first = line
            section, self._argument = words[0].upper(), " ".join(words[1:])
            if section not in self._sections:
                raise unsupported(f"the section {quoted(words[0])}")
        if section != "ENDATA":
            source.line = text.rstrip().count("\n") + 1 if section else 1
            raise Refusal("the file ends without ENDATA", CUT_SHORT if section else "it does not look like an MPS file")
        return self._finished()

    def _headings(self, text: str) -> Iterator[tuple[int, list[str]]]:
        """Free files may also start a line of data in the first column."""
        line, position = 1, 0
        for match in _UNINDENTED.finditer(text):
            line, position = line + text.count("\n", position, match.start()), match.start()
            words = match[0].split()
            name = words[0].upper()
            has_argument = name in ("NAME", "QCMATRIX", "QSECTION", "CSECTION", "OBJSENSE", "OBJSENCE", "OBJNAME")
            if has_argument or (len(words) == 1 and not name.startswith(("MAX", "MIN"))):
                yield line, words

    def _records(self, first: int, last: int) -> Records:
        source, split = self._source, self._split
        for start in range(first, last, _LINES_BETWEEN_CHARGES):
            lines = source.lines[start : min(start + _LINES_BETWEEN_CHARGES, last)]
            source.charge(2 * len(lines))
            for source.line, line in enumerate(lines, start + 1):
                if (fields := split(line)) and line[0] != "*":
                    yield self._before_comment(fields) if "$" in line else fields

    def _before_comment(self, fields: list[str]) -> list[str]:
        """A `$` in the place of a row's name starts a comment."""
        for place in range(2, len(fields)):
            name = fields[place]
            if name[0] == "$" and name not in self._rows and name not in self._matrix.variables:
                return fields[:place]
        return fields

    def _nothing(self, records: Records) -> None:
        for _ in records:
            raise Refusal("expected the name of a section, such as ROWS, at the start of the line")

    def _sense(self, records: Records) -> None:
        word = (self._argument or "".join(next(records, []))).upper()
        if word not in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            raise Refusal(f"expected MAX or MIN, but found {quoted(word)}")
        self._maximize = word.startswith("MAX")
        self._nothing(records)

    def _objective_name(self, records: Records) -> None:
        self._objective = self._argument or " ".join(next(records, []))
        self._nothing(records)

    def _declare_rows(self, records: Records) -> None:
        for fields in records:
            self._source.charge(ROW_STEPS)
            if fields[0] == "N" and len(fields) == 6:
                raise unsupported("several objectives")
            kind, name = _need(fields, (2,), "a kind of row and a name")
            if (kind := kind.upper()) not in ("N", "L", "G", "E"):
                raise Refusal(f"a row is of the kind N, L, G or E, not {quoted(kind)}")
            if name in self._rows:
                raise Refusal(f"the row {quoted(name)} is declared twice")
            self._rows[name] = _Row(kind, self._source.line, Total())
            if kind == "N":
                self._objective = self._objective or name

    def _row(self, name: str) -> _Row:
        if name not in self._rows:
            raise Refusal(f"the row {quoted(name)} is not declared under ROWS")
        return self._rows[name]

    def _columns(self, records: Records) -> None:
        bodies = {name: row.body for name, row in self._rows.items()}
        name, variable, is_integer = "", Var(-1), False
        for fields in records:
            if len(fields) != 3:
                _need(fields, (5,), "a column, and one or two rows with their values")
            elif fields[1] == "'MARKER'":
                if fields[2] not in ("'INTORG'", "'INTEND'"):
                    raise unsupported(f"the marker {quoted(fields[2])}")
                is_integer = fields[2] == "'INTORG'"
                continue
            if fields[0] != name:
                variable = self._matrix.variables[name := fields[0]]
                if is_integer:
                    column = self._matrix.column(name)
                    column.kind, column.upper = "integer", 1.0  # until it is given any bound
            for place in (1,) if len(fields) == 3 else (1, 3):
                try:
                    body, value = bodies[fields[place]], float(fields[place + 1])
                except (KeyError, ValueError):
                    body, value = self._row(fields[place]).body, math.nan
                if value - value:  # it is infinite, or not a number
                    value = finite(fields[place + 1])
                if value:
                    body.coefficients.append(value)
                    body.terms.append(variable)

    def _is_first_vector(self, section: str, name: str) -> bool:
        if self._vectors.setdefault(section, name) != name:
            self._source.warn(f"only the first vector of {section} is used")
        return self._vectors[section] == name

    def _sides(self, section: str, records: Records) -> None:
        for fields in records:
            named = len(_need(fields, (2, 3, 4, 5), "one or two rows with their values")) % 2
            if named and not self._is_first_vector(section, fields[0]):
                continue
            for name, value in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
                row = self._row(name)
                if section == "RHS":
                    row.side = finite(value) if row.kind == "N" else limit(value)
                elif math.isinf(row.side):
                    raise Refusal(f"the row {quoted(name)} cannot have a range, since its side is infinite")
                else:
                    row.width = limit(value)

    def _bounds(self, records: Records) -> None:
        matrix = self._matrix
        for fields in records:
            kind, *rest = _need(fields, (2, 3, 4), "a kind of bound, a column and a value")
            kind = kind.upper()
            may_lack_value = kind in (*_WITHOUT_VALUE, "SC")
            has_vector = len(rest) == 3 or (
                len(rest) == 2 and may_lack_value and (rest[1] in matrix.variables or rest[0] not in matrix.variables)
            )
            if has_vector and not self._is_first_vector("BOUNDS", rest.pop(0)):
                continue
            if len(rest) < 2 and not may_lack_value:
                raise Refusal("expected a kind of bound, a column and a value")
            if rest[0] not in matrix.variables:
                self._only_in_bounds[rest[0]] = self._source.line
            self._bound(kind, rest[0], limit(rest[1]) if len(rest) > 1 else math.inf)

    def _bound(self, kind: str, name: str, value: float) -> None:
        column, given = self._matrix.column(name), self._bounded.setdefault(name, set())
        if not given:
            column.upper, column.span = math.inf, self._source.span()
        given.add(kind)
        if kind in ("UP", "UI"):
            column.upper = value
            if value < 0 and given <= {"UP", "UI"}:
                self._source.warn("a column with a negative upper bound and no lower one is taken to have none")
                column.lower = -math.inf
        elif kind in ("LO", "LI", "MI"):
            column.lower = -math.inf if kind == "MI" else value
        elif kind in ("FX", "FR", "BV"):
            column.lower, column.upper = {"FX": (value, value), "FR": (-math.inf, math.inf), "BV": (0.0, 1.0)}[kind]
        elif kind == "PL":
            column.upper = math.inf
        elif kind in ("SC", "SI"):
            column.upper = value or math.inf
            self._matrix.semicontinuous[self._matrix.variables[name]] = None
        else:
            raise Refusal(f"{quoted(kind)} is not a kind of bound")
        if kind in ("UI", "LI", "BV", "SI"):
            column.kind = "integer"

    def _variable(self, name: str) -> Var:
        """Pyomo gives a variable no column unless it has a linear term."""
        self._only_in_bounds.pop(name, None)
        return self._matrix.general.variable(name)

    def _quadratic(self, on_diagonal: float, off_diagonal: float, records: Records) -> None:
        """The factors say what an entry adds to the coefficient of its product."""
        products = self._row(self._argument or self._objective).products
        for fields in records:
            first, *rest = _need(fields, (3, 5), "two columns and a value")
            for second, value in zip(rest[::2], rest[1::2], strict=True):
                i, j = self._variable(first).index, self._variable(second).index
                key = (i, j) if i <= j else (j, i)
                products[key] = products.get(key, 0.0) + finite(value) * (on_diagonal if i == j else off_diagonal)

    def _ordered_sets(self, records: Records) -> None:
        sets: list[tuple[int, str, int, list[tuple[float, Var]]]] = []
        for fields in records:
            is_member = fields[0] in self._matrix.variables and self._source.lines[self._source.line - 1][:3].isspace()
            if fields[0].upper() in ("S1", "S2") and not is_member:
                names = fields[2:] if fields[1:2] == ["SOS"] else fields[1:]
                sets.append((self._source.line, names[0] if names else f"sos{len(sets) + 1}", int(fields[0][1]), []))
                continue
            if not sets:
                raise Refusal("expected S1 or S2, which starts a set")
            members = sets[-1][3]
            if ":" in fields[-1] and fields[-1] not in self._matrix.variables:
                fields = fields[-1].rsplit(":", 1)
            name, weight = [*fields, str(len(members))] if len(fields) == 1 else fields[-2:]
            members.append((finite(weight), self._variable(name)))
        for self._source.line, name, order, members in sets:
            self._matrix.label(name)
            add_ordered_set(self._matrix.builder, order, members)

    def _indicators(self, records: Records) -> None:
        for fields in records:
            kind, name, column, value = _need(fields, (4,), "IF, a row, a column, and 0 or 1")
            row = self._row(name)
            if kind not in _ARROWS or row.indicator or row.kind == "N":
                raise Refusal("expected IF and a constraint that has no indicator yet")
            self._variable(column)
            row.indicator, row.line = (column, finite(value), _ARROWS[kind]), self._source.line

    def _general_constraints(self, records: Records) -> None:
        """A constraint starts on a line that is indented by one space."""
        constraints: list[tuple[int, list[str], list[str]]] = []
        for fields in records:
            if not self._source.lines[self._source.line - 1][:2].isspace():
                constraints.append((self._source.line, fields, []))
            elif not constraints:
                raise Refusal("expected a kind of general constraint")
            elif fields[0] != "Options" or len(fields) < 4:
                constraints[-1][2].extend(fields)
        general = self._matrix.general
        for self._source.line, (kind, *head), words in constraints:
            self._matrix.label(head[-1] if head else "")
            if not words or (kind == "NORM" and not head):
                raise Refusal("this general constraint is incomplete")
            if kind == "NL":
                general.add_tree(general.variable(words[0]), words[1:])
            elif kind in ("MAX", "MIN", "ABS", "AND", "OR", "NORM"):
                order = [limit(head[0])] if kind == "NORM" else []
                general.add(general.variable(words[0]), kind, [*order, *map(general.operand, words[1:])])
            else:  # the argument stands before the result
                x, result = map(general.variable, _need(words[:2], (2,), "an argument and a result"))
                if kind == "PWL":
                    general.add_piecewise(result, x, words[2:])
                else:
                    general.add(result, kind, [x, *map(finite, words[2:])])

    def _finished(self) -> Model:
        source, matrix, builder = self._source, self._matrix, self._matrix.builder
        for name, source.line in self._only_in_bounds.items():
            raise Refusal(f"{quoted(name)} has a bound, but is not a column of the model")
        if self._objective:
            self._row(self._objective)
        variables = {variable.index: variable for variable in matrix.variables.values()}
        for name, row in self._rows.items():
            source.line, label = row.line, matrix.label(name)
            for (i, j), coefficient in row.products.items():
                if coefficient:
                    row.body.add(coefficient, quadratic_term(variables[i], variables[j]))
            lower, upper = row.limits()
            if name == self._objective:
                row.body.add(-1.0, row.side)
                builder.objective = Objective(row.body.closed(), self._maximize, label, source.span())
            elif row.indicator:
                matrix.add_indicator(*row.indicator, lower, row.body.closed(), upper)
            elif row.kind != "N":
                builder.confine(builder.top, lower, row.body.closed(), upper)
        return matrix.model()
