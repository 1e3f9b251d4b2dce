"""Writes a problem in AMPL's text .nl format, keeping where it can to the operators that SCIP's reader knows."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gdpc.atoms import OPERATORS
from gdpc.backend.nlp.problem import Problem
from gdpc.emit.from_casadi import expressions
from gdpc.emit.labels import distinct
from gdpc.emit.text_expressions import exact_number
from gdpc.ir.expression import Call, Expr, Sum, Var, variables_in
from gdpc.ir.source import GdpcError

_LONGEST_NAME = 200
_PLUS, _TIMES, _SQRT = "o0", "o2", "o39"


def write_nl(problem: Problem, maximize: bool, columns: Sequence[str], row_names: Sequence[str]) -> dict[str, str]:
    """The text under "", and the files of names under their suffixes. The last of `row_names` is the objective's."""
    count = len(problem.columns)
    bodies = expressions(problem.nonlinear, [Var(k) for k in range(count)]) if len(problem.defined) else []
    inside = [variables_in([body]) for body in bodies]
    nonlinear = np.isin(np.arange(count), [k for own in inside for k in own])
    binary = problem.integer & (problem.box[0] == 0) & (problem.box[1] == 1)
    # The format's order: nonlinear before linear, and within each the continuous, the binary, then the other integers.
    order = np.lexsort((problem.integer & ~binary, problem.integer, ~nonlinear)).tolist()
    place = np.argsort(order).tolist()

    rows: list[dict[int, float]] = [{} for _ in problem.equal]
    for row, own in zip(rows, inside, strict=False):
        row.update((place[k], 0.0) for k in own)
    for number, k, value in zip(*(array.tolist() for array in problem.rows[:3]), strict=True):
        rows[number][place[k]] = value
    sign = -1.0 if maximize else 1.0
    # Some readers take an objective without a variable for none at all.
    gradient = {place[k]: sign * problem.cost[k] for k in np.flatnonzero(problem.cost)} or {0: 0.0}
    uses = np.bincount([column for row in rows for column in row], minlength=count)

    names = {".row": _listed(row_names), ".col": _listed([columns[k] for k in order])}
    longest = [max(len(name.encode()) for name in listed) for listed in names.values()]
    discrete = [(binary & ~nonlinear).sum(), (problem.integer & ~binary & ~nonlinear).sum()]
    lines = [
        "g3 1 1 0",
        f" {count} {len(rows)} 1 0 {problem.equal.sum()}\t# variables, constraints, objectives, ranges, equalities",
        f" {len(bodies)} 0\t# nonlinear constraints, objectives",
        " 0 0\t# network constraints",
        f" {nonlinear.sum()} 0 0\t# nonlinear variables in constraints, objectives, both",
        " 0 0 0 1\t# network variables, functions, arithmetic, flags",
        f" {discrete[0]} {discrete[1]} 0 {(problem.integer & nonlinear).sum()} 0\t# discrete variables",
        f" {uses.sum()} {len(gradient)}\t# nonzeros in the Jacobian, the gradient",
        f" {longest[0]} {longest[1]}\t# lengths of the longest names of rows, columns",
        " 0 0 0 0 0\t# common expressions",
    ]
    for number in range(len(rows)):
        lines += [f"C{number}", *_prefix(bodies[number] if number < len(bodies) else 0.0, place)]
    lines += [f"O0 {int(maximize)}", f"n{exact_number(sign * problem.constant)}", f"x{count}"]
    lines += [f"{column} {exact_number(value)}" for column, value in enumerate(problem.start[order])]
    lines += ["r", *map(_range, *problem.row_bounds)] if rows else []
    lines += ["b", *map(_range, *problem.box[:, order]), f"k{count - 1}", *map(str, np.cumsum(uses)[:-1])]
    for head, entries in [*((f"J{number}", row) for number, row in enumerate(rows) if row), ("G0", gradient)]:
        lines += [f"{head} {len(entries)}", *(f"{k} {exact_number(entries[k])}" for k in sorted(entries))]
    return {suffix: "\n".join(content) + "\n" for suffix, content in {"": lines, **names}.items()}


def _listed(names: Sequence[str]) -> list[str]:
    return distinct("".join(map(_visible, name[:_LONGEST_NAME])) for name in names)


def _visible(character: str) -> str:
    return character if character.isprintable() and not character.isspace() else "_"


def _range(lower: float, upper: float) -> str:
    if lower == upper:
        return f"4 {exact_number(lower)}"
    kind = {(True, True): "0", (False, True): "1", (True, False): "2", (False, False): "3"}
    ends = [exact_number(end) for end in (lower, upper) if math.isfinite(end)]
    return " ".join([kind[math.isfinite(lower), math.isfinite(upper)], *ends])


def _prefix(root: Expr, place: Sequence[int]) -> Iterator[str]:
    stack: list[Expr | str] = [root]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            yield node
        elif isinstance(node, Var):
            yield f"v{place[node.index]}"
        elif isinstance(node, Sum | Call):
            stack += reversed(_summands(node) if isinstance(node, Sum) else _application(node))
        else:
            yield f"n{exact_number(node)}"


def _summands(node: Sum) -> list[Expr | str]:
    parts: list[Expr | str] = [_PLUS] * (len(node.terms) - (node.constant == 0))
    for coefficient, term in zip(node.coefficients, node.terms, strict=True):
        parts += [term] if coefficient == 1 else [_TIMES, coefficient, term]
    return [*parts, node.constant] if node.constant else parts


def _application(node: Call) -> list[Expr | str]:
    if node.function == "sqrt":
        return [_SQRT, *node.args]
    spelling = OPERATORS[node.function].function.nl
    if spelling is None:
        raise GdpcError(f"the .nl format has no function `{node.function}`")
    return [f"o{spelling}", *node.args] if isinstance(spelling, int) else [spelling(*node.args)]
