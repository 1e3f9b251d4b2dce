"""Writes AMPL's text .nl format."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from gdpc.atoms import OPERATORS
from gdpc.emit.algebraic import Algebraic, Row
from gdpc.emit.text_expressions import compounds, exact_number, parts_of
from gdpc.emit.text_names import distinct
from gdpc.ir.expression import Call, Expr, Sum, Var, linear, variables_in
from gdpc.ir.source import GdpcError, SizeError
from gdpc.language.limits import MAX_FILE_BYTES

_LONGEST_NAME = 200
_MOST_NODES = MAX_FILE_BYTES // 3  # a line for a node takes three bytes or more
_PLUS, _TIMES, _EQUAL, _IMPLIES = "o0", "o2", "o24", "o72"
_RELATIONS = {"<=": "o23", "==": _EQUAL, ">=": "o28"}
_LISTS = {"min": "o11", "max": "o12"}
_NOT_ATOMS = {"sqrt": "o39", "log10": "o42"}
# SCIP's reader lacks these, so a portable file has them as the atoms spell them out.
_NOT_PORTABLE = {"tan": "o38", "tanh": "o37", "sinh": "o40", "cosh": "o45"}


def write_nl(model: Algebraic, portable: bool = False) -> dict[str, str]:
    """The text under "", and the files of names under their suffixes. A switched row becomes a logical one."""
    variables, objective = model.variables, model.objective
    rows = sorted((row for row in model.rows if row.switch is None), key=lambda row: not row.nonlinear)
    logical = [row for row in model.rows if row.switch is not None]
    _check_size([row.nonlinear for row in (objective, *model.rows)])
    inside = [variables_in([row.nonlinear]) for row in (*rows, objective)]
    in_objective = set(inside[-1])
    in_rows = {k for own in inside[:-1] for k in own} | set(variables_in(row.nonlinear for row in logical))
    in_rows |= {k for row in logical for k in (*row.linear, row.switch) if k is not None}

    def group(k: int) -> tuple[int, int]:
        """Nonlinear in both, in rows, in the objective, or linear. Then continuous, binary, or another integer."""
        kind = 0 if k in in_rows and k in in_objective else 1 if k in in_rows else 2 if k in in_objective else 3
        _, lower, upper, domain, *_ = variables[k]
        return kind, 0 if domain == "continuous" else 1 if (lower, upper) == (0, 1) else 2

    order = sorted(range(len(variables)), key=group)
    place = {k: position for position, k in enumerate(order)}
    sizes = Counter(map(group, order))
    *jacobian, gradient = (
        {place[k]: value for k, value in (dict.fromkeys(own, 0.0) | row.linear).items()}
        for row, own in zip((*rows, objective), inside, strict=True)
    )
    gradient = gradient or ({0: 0.0} if order else {})  # some readers take an objective without a variable for none
    uses = Counter(column for entries in jacobian for column in entries)

    names = {
        ".row": _listed([row.name for row in (*rows, *logical, objective)]),
        ".col": _listed([variables[k].name for k in order]),
    }
    longest = [max((len(name.encode()) for name in listed), default=0) for listed in names.values()]
    both = len(in_rows & in_objective)
    nonlinear = [len(in_rows), len(in_rows | in_objective) if in_objective - in_rows else both, both]
    discrete = [sizes[3, 1], sizes[3, 2], *(sizes[kind, 1] + sizes[kind, 2] for kind in range(3))]
    counts = [len(order), len(rows), 1, 0, sum(row.sense == "==" for row in rows), *[len(logical)] * bool(logical)]
    header = {
        "variables, constraints, objectives, ranges, equalities": counts,
        "nonlinear constraints, objectives": [sum(bool(row.nonlinear) for row in rows), int(bool(objective.nonlinear))],
        "network constraints": [0, 0],
        "nonlinear variables in constraints, objectives, both": nonlinear,
        "network variables, functions, arithmetic, flags": [0, 0, 0, 1],
        "discrete variables": discrete,
        "nonzeros in the Jacobian, the gradient": [uses.total(), len(gradient)],
        "lengths of the longest names of rows, columns": longest,
        "common expressions": [0] * 5,
    }
    lines = ["g3 1 1 0", *(f" {' '.join(map(str, numbers))}\t# {what}" for what, numbers in header.items())]
    for number, row in enumerate(rows):
        lines += [f"C{number}", *_prefix([row.nonlinear], place, portable)]
    for number, row in enumerate(logical):
        lines += [f"L{number}", *_prefix(_implication(row), place, portable)]
    goal = linear((1.0, objective.nonlinear), constant=0.0 - objective.side)
    lines += [f"O0 {int(model.maximize)}", *_prefix([goal], place, portable)]
    starts = [f"{place[k]} {exact_number(start)}" for k in order if (start := variables[k].start) is not None]
    lines += [f"x{len(starts)}", *starts]
    lines += ["r", *map(_side, rows)] if rows else []
    if order:
        lines += ["b", *(_range(variables[k].lower, variables[k].upper) for k in order)]
        lines += [f"k{len(order) - 1}", *map(str, accumulate(uses[k] for k in range(len(order) - 1)))]
    for head, entries in [*((f"J{number}", each) for number, each in enumerate(jacobian)), ("G0", gradient)]:
        if entries:
            lines += [f"{head} {len(entries)}", *(f"{k} {exact_number(entries[k])}" for k in sorted(entries))]
    return {suffix: "".join(f"{line}\n" for line in content) for suffix, content in {"": lines, **names}.items()}


def _check_size(roots: list[Expr]) -> None:
    """A shared part is written out wherever it is used."""
    sizes: dict[object, int] = {}
    for node in compounds(roots):
        sizes[node] = 1 + sum(sizes.get(part, 1) for part in parts_of(node))
    if sum(sizes.get(root, 1) for root in roots) > _MOST_NODES:
        message = f"written out, the model's expressions have more than {_MOST_NODES:,} parts"
        raise SizeError(message, hint="give the expressions that are used often a variable and an equation each")


def _listed(names: Sequence[str]) -> list[str]:
    return distinct("".join(map(_visible, name[:_LONGEST_NAME])) for name in names)


def _visible(character: str) -> str:
    return character if character.isprintable() and not character.isspace() else "_"


def _side(row: Row) -> str:
    return _range(-math.inf if row.sense == "<=" else row.side, math.inf if row.sense == ">=" else row.side)


def _range(lower: float, upper: float) -> str:
    if lower == upper:
        return f"4 {exact_number(lower)}"
    kind = {(True, True): "0", (False, True): "1", (True, False): "2", (False, False): "3"}
    ends = [exact_number(end) for end in (lower, upper) if math.isfinite(end)]
    return " ".join([kind[math.isfinite(lower), math.isfinite(upper)], *ends])


def _implication(row: Row) -> list[Expr | str]:
    """`switch == 1 ==> row else true`."""
    assert row.switch is not None
    body = linear((1.0, row.nonlinear), *((value, Var(k)) for k, value in row.linear.items()))
    return [_IMPLIES, _EQUAL, Var(row.switch), 1.0, _RELATIONS[row.sense], body, row.side, 1.0]


def _prefix(nodes: list[Expr | str], place: dict[int, int], portable: bool) -> Iterator[str]:
    stack = nodes[::-1]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            yield node
        elif isinstance(node, Var):
            yield f"v{place[node.index]}"
        elif isinstance(node, Sum | Call):
            stack += reversed(_summands(node) if isinstance(node, Sum) else _application(node, portable))
        else:
            yield f"n{exact_number(node)}"


def _summands(node: Sum) -> list[Expr | str]:
    parts: list[Expr | str] = [_PLUS] * (len(node.terms) - (node.constant == 0))
    for coefficient, term in zip(node.coefficients, node.terms, strict=True):
        parts += [term] if coefficient == 1 else [_TIMES, coefficient, term]
    return [*parts, node.constant] if node.constant or not node.terms else parts


def _application(node: Call, portable: bool) -> list[Expr | str]:
    name, args = node.function, node.args
    if name == "mul":
        return [*[_TIMES] * (len(args) - 1), *args]
    if name in _LISTS and not portable:
        return [_LISTS[name], str(len(args)), *args]
    if code := _NOT_ATOMS.get(name) or (not portable and _NOT_PORTABLE.get(name)):
        return [code, *args]
    spelling = OPERATORS[name].function.nl if name in OPERATORS else None
    if spelling is None:
        raise GdpcError(f"the .nl format has no function `{name}`")
    return [f"o{spelling}", *args] if isinstance(spelling, int) else [spelling(*args)]
