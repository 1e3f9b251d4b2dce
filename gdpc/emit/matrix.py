"""Writes the LP or the free MPS format, with only what the common readers take alike."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from gdpc.emit.algebraic import Algebraic, Row
from gdpc.emit.quadratic import Quadratics
from gdpc.emit.text_expressions import exact_number
from gdpc.emit.text_names import distinct
from gdpc.ir.expression import data_sum
from gdpc.ir.model import Sense, Variable
from gdpc.ir.source import GdpcError

_INFINITE = 1e20  # readers take this for no limit
_LONGEST_NAME = 90  # CBC takes 100 characters, and a repeated name gains a number
_LINE_LENGTH = 120  # some readers cut a line at 255
_ROW_KINDS = {"<=": "L", "==": "E", ">=": "G"}
_OBJECTIVE, _ONE = "obj", "constant_one"
# What a reader would take for a number or a keyword, or for one of our own names.
_MISREAD = re.compile(
    r"[\d.(,)]|inf|nan|e(?![a-z_])|(min|max)(imi[sz]e|imum)?$|(s\.?t\.?|subject|such|to|that|free|end|bounds?|gen(erals?)?"
    r"|int(egers?)?|bin(ary|aries)?|semis?|sos[12]?|obj(sense)?|name|rows|columns|rhs|ranges?|endata|marker"
    r"|lazy|user|delayed|pwlobj|gencons|g\.c\.|scenario|constant(_one)?|[qc]section|qc?matrix|quadobj|indicators)$",
    re.IGNORECASE,
)


class _Row(NamedTuple):
    name: str
    entries: dict[int, float]
    products: dict[tuple[int, ...], float]
    sense: Sense
    side: float
    switch: int | None = None


class _Matrix(NamedTuple):
    name: str
    variables: list[Variable]
    maximize: bool
    objective: _Row
    rows: list[_Row]


def write_matrix(model: Algebraic, form: Literal["lp", "mps"]) -> str:
    matrix = _matrix(model)
    numbers = [end for variable in matrix.variables for end in (variable.lower, variable.upper)]
    for row in (matrix.objective, *matrix.rows):
        numbers += (row.side, *row.entries.values(), *row.products.values())
    if any(_INFINITE <= abs(number) < math.inf for number in numbers):
        raise GdpcError(f"the model has numbers beyond the range of the {form} format", hint="rescale the model")
    return "".join(f"{line}\n" for line in (_lp_lines if form == "lp" else _mps_lines)(matrix))


def _safe(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_.,()@&]", "_", name.replace("[", "(").replace("]", ")"))[:_LONGEST_NAME]
    return f"_{name}" if not name or _MISREAD.match(name) else name


def _matrix(model: Algebraic) -> _Matrix:
    variables, quadratics = list(model.variables) or [Variable("unused", 0.0, 0.0)], Quadratics()
    objective, *given = (_multiplied_out(row, quadratics) for row in (model.objective, *model.rows))
    rows = []
    for row in given:
        if row.products and row.switch is not None:  # an indicator takes only a linear row
            rows.append(_Row(f"{row.name}_value", {len(variables): -1.0}, row.products, "==", 0.0))
            row = row._replace(entries=row.entries | {len(variables): 1.0}, products={})
            variables.append(Variable(f"{row.name}_part", -math.inf, math.inf))
        rows.append(row)
    names = iter(distinct(_safe(each.name) for part in (variables, rows) for each in part))
    variables = [variable._replace(name=next(names)) for variable in variables]
    rows = [row._replace(name=next(names)) for row in rows]
    # A column exists only if the objective or a row mentions it.
    cost = dict.fromkeys(sorted(set(range(len(variables))).difference(*(row.entries for row in rows))), 0.0)
    cost |= objective.entries
    if objective.side:
        # Readers differ on a bare constant: in LP some take it for a name, and in MPS some change its sign.
        cost[len(variables)] = -objective.side
        variables.append(Variable(_ONE, 1.0, 1.0))
    objective = objective._replace(name=_OBJECTIVE, entries=cost, side=0.0)
    return _Matrix(_safe(model.name), variables, model.maximize, objective, rows)


def _multiplied_out(row: Row, quadratics: Quadratics) -> _Row:
    entries, products, side = dict(row.linear), {}, row.side
    for key, value in quadratics.of(row.nonlinear, row.span).items():
        if not key:
            side = data_sum((side, -value))
        elif value and len(key) == 1:
            entries[key[0]] = data_sum((entries.get(key[0], 0.0), value))
        elif value:
            products[key] = value
    return _Row(row.name, entries, products, row.sense, side, row.switch)


def _is_binary(variable: Variable) -> bool:
    return variable.kind != "continuous" and (variable.lower, variable.upper) == (0, 1)


def _lp_lines(matrix: _Matrix) -> Iterator[str]:
    names = [variable.name for variable in matrix.variables]
    yield "maximize" if matrix.maximize else "minimize"
    yield from _wrapped(f" {_OBJECTIVE}:", _lp_terms(matrix.objective, names, 2.0, "] / 2"))
    yield "subject to"
    for row in matrix.rows or [_Row("rows", {}, {}, "<=", 0.0)]:  # GLPK needs a row
        head = f" {row.name}:" + ("" if row.switch is None else f" {names[row.switch]} = 1 ->")
        side = f"{row.sense.replace('==', '=')} {exact_number(row.side)}"
        yield from _wrapped(head, [*_lp_terms(row, names, 1.0, "]"), side])
    yield "bounds"
    for name, lower, upper, *_ in matrix.variables:
        yield f" {exact_number(lower)} <= {name} <= {'+inf' if upper == math.inf else exact_number(upper)}"
    discrete = [variable for variable in matrix.variables if variable.kind != "continuous"]
    for is_binary, members in groupby(sorted(discrete, key=_is_binary), key=_is_binary):
        yield from ("binary" if is_binary else "general", *(f" {member.name}" for member in members))
    yield "end"


def _lp_terms(row: _Row, names: list[str], scale: float, closing: str) -> Iterator[str]:
    for index, value in (row.entries or {0: 0.0}).items():
        yield f"{_signed(value)} {names[index]}"
    if row.products:
        yield "+ ["
        for (i, j), value in row.products.items():
            yield f"{_signed(scale * value)} {names[i]} {'^2' if i == j else f'* {names[j]}'}"
        yield closing


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {exact_number(abs(value))}"


def _wrapped(head: str, terms: Iterable[str]) -> Iterator[str]:
    """Lines break between terms, so that none but the first starts with a name."""
    line = head
    for term in terms:
        if line is not head and len(line) + len(term) >= _LINE_LENGTH:
            yield line
            line = "  "
        line += f" {term}"
    yield line


def _mps_lines(matrix: _Matrix) -> Iterator[str]:
    names, rows = [variable.name for variable in matrix.variables], matrix.rows
    yield f"NAME {matrix.name} FREE"  # the last word tells CBC that fields have no fixed places
    if matrix.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N {_OBJECTIVE}", *(f" {_ROW_KINDS[row.sense]} {row.name}" for row in rows), "COLUMNS")
    columns: list[list[str]] = [[] for _ in names]
    for row in (matrix.objective, *rows):
        for index, value in row.entries.items():
            columns[index].append(f"    {names[index]} {row.name} {exact_number(value)}")
    for is_integral, indices in groupby(range(len(names)), key=lambda k: matrix.variables[k].kind != "continuous"):
        yield from ["    MARKER 'MARKER' 'INTORG'"] * is_integral
        yield from (line for index in indices for line in columns[index])
        yield from ["    MARKER 'MARKER' 'INTEND'"] * is_integral
    yield from ("RHS", *(f"    RHS {row.name} {exact_number(row.side)}" for row in rows if row.side))
    yield from ("BOUNDS", *(line for variable in matrix.variables for line in _mps_bounds(variable)))
    for row in (row for row in (matrix.objective, *rows) if row.products):
        is_objective = row is matrix.objective
        yield "QMATRIX" if is_objective else f"QCMATRIX {row.name}"
        for (i, j), value in row.products.items():
            entry = exact_number(value * (2 if is_objective else 1) / (1 if i == j else 2))
            yield from (f"    {names[a]} {names[b]} {entry}" for a, b in sorted({(i, j), (j, i)}))
    if switched := [f" IF {row.name} {names[row.switch]} 1" for row in rows if row.switch is not None]:
        yield from ("INDICATORS", *switched)
    yield "ENDATA"


def _mps_bounds(variable: Variable) -> Iterator[str]:
    name, lower, upper, kind, *_ = variable
    if _is_binary(variable):
        yield f" BV BOUND {name}"
    elif lower == upper:
        yield f" FX BOUND {name} {exact_number(lower)}"
    elif (lower, upper) == (-math.inf, math.inf):
        yield f" FR BOUND {name}"
    else:
        yield f" MI BOUND {name}" if lower == -math.inf else f" LO BOUND {name} {exact_number(lower)}"
        if upper < math.inf:
            yield f" UP BOUND {name} {exact_number(upper)}"
        elif kind != "continuous":
            yield f" PL BOUND {name}"
