"""Writes a linear problem in the LP or the free MPS format, with only what the common readers take alike."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from gdpc.backend.nlp.problem import Problem
from gdpc.emit.labels import distinct
from gdpc.emit.ranges import is_in_range
from gdpc.emit.text_expressions import exact_number
from gdpc.ir.source import GdpcError

_LONGEST_NAME = 90  # CBC takes 100 characters, and a repeated name gains a number
_LINE_LENGTH = 120  # some readers cut a line at 255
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
    entries: dict[str, float]  # by the name of the column
    is_equality: bool
    limit: float


class _Linear(NamedTuple):
    maximize: bool
    cost: dict[str, float]
    rows: list[_Row]
    bounds: dict[str, tuple[float, float]]


def write_linear(
    problem: Problem, maximize: bool, columns: Sequence[str], rows: Sequence[str], form: Literal["lp", "mps"]
) -> str:
    if not is_in_range(problem):
        raise GdpcError(f"the relaxation has numbers beyond the range of the {form} format", hint="rescale the model")
    names = distinct(map(_safe, [*columns, *rows]))
    linear = _named(problem, maximize, names[: len(columns)], names[len(columns) :])
    return "".join(f"{line}\n" for line in (_lp_lines if form == "lp" else _mps_lines)(linear))


def _safe(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_.,()@&]", "_", name.replace("[", "(").replace("]", ")"))[:_LONGEST_NAME]
    return f"_{name}" if not name or _MISREAD.match(name) else name


def _named(problem: Problem, maximize: bool, columns: list[str], row_names: list[str]) -> _Linear:
    limits = problem.row_bounds[1].tolist()
    rows = [_Row(name, {}, *side) for name, *side in zip(row_names, problem.equal.tolist(), limits, strict=True)]
    for row, column, value in zip(*(array.tolist() for array in problem.rows[:3]), strict=True):
        rows[row].entries[columns[column]] = value
    sign = -1.0 if maximize else 1.0
    # A column exists only if the objective or a row mentions it.
    is_listed = (problem.cost != 0) | (np.bincount(problem.rows.column, minlength=len(columns)) == 0)
    cost = {columns[k]: sign * problem.cost[k] for k in np.flatnonzero(is_listed)}
    bounds = dict(zip(columns, zip(*problem.box.tolist(), strict=True), strict=True))
    if problem.constant:
        # Readers differ on a bare constant: in LP some take it for a name, and in MPS some change its sign.
        cost[_ONE], bounds[_ONE] = sign * problem.constant, (1.0, 1.0)
    return _Linear(maximize, cost, rows, bounds)


def _lp_lines(linear: _Linear) -> Iterator[str]:
    nothing = {next(iter(linear.bounds)): 0.0}
    yield "maximize" if linear.maximize else "minimize"
    yield from _lp_sum(_OBJECTIVE, linear.cost or nothing)
    yield "subject to"
    for name, entries, is_equality, limit in linear.rows or [_Row("rows", {}, False, 0.0)]:  # GLPK needs a row
        yield from _lp_sum(name, entries or nothing, f"{'=' if is_equality else '<='} {exact_number(limit)}")
    yield "bounds"
    for name, (lower, upper) in linear.bounds.items():
        yield f" {exact_number(lower)} <= {name} <= {'+inf' if upper == math.inf else exact_number(upper)}"
    yield "end"


def _lp_sum(label: str, entries: dict[str, float], *ending: str) -> Iterator[str]:
    """Lines break between terms, so that none but the first starts with a name."""
    terms = [f"{'-' if value < 0 else '+'} {exact_number(abs(value))} {name}" for name, value in entries.items()]
    line = f" {label}: {terms[0]}"
    for term in (*terms[1:], *ending):
        if len(line) + len(term) >= _LINE_LENGTH:
            yield line
            line = "  "
        line += f" {term}"
    yield line


def _mps_lines(linear: _Linear) -> Iterator[str]:
    yield "NAME relaxation FREE"  # the last word tells CBC that fields have no fixed places
    if linear.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N {_OBJECTIVE}")
    yield from (f" {'E' if row.is_equality else 'L'} {row.name}" for row in linear.rows)
    yield "COLUMNS"
    columns: dict[str, list[str]] = {name: [] for name in linear.bounds}
    for row, entries in [(_OBJECTIVE, linear.cost), *(row[:2] for row in linear.rows)]:
        for name, value in entries.items():
            columns[name].append(f"    {name} {row} {exact_number(value)}")
    yield from (line for lines in columns.values() for line in lines)
    yield "RHS"
    yield from (f"    RHS {row.name} {exact_number(row.limit)}" for row in linear.rows if row.limit)
    yield "BOUNDS"
    for name, (lower, upper) in linear.bounds.items():
        if lower == upper:
            yield f" FX BOUND {name} {exact_number(lower)}"
        elif (lower, upper) == (-math.inf, math.inf):
            yield f" FR BOUND {name}"
        else:
            yield f" MI BOUND {name}" if lower == -math.inf else f" LO BOUND {name} {exact_number(lower)}"
            if upper < math.inf:
                yield f" UP BOUND {name} {exact_number(upper)}"
    yield "ENDATA"
