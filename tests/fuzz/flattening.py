"""Flattens a model's disjunctions in the many ways that people and tools do.

An M may be too small, and a function may be undefined at zero, so the result need not have the model's optimum. It is
a model in its own right, which presolve must leave the same.
"""

import math
from functools import cache

from gdpc.ir.expression import Call, Logic, Sum, Var, linear, variables_in
from gdpc.ir.model import Block, Constraint, Proposition, Variable

_BIG_MS = (2.0, 7.3, 50.0, 1e3, 12345.678, 1e6)
_SIGNS = {"<=": (1.0,), ">=": (-1.0,), "==": (1.0, -1.0)}


def as_big_m(model, rng):
    return _flattened(model, rng, _big_m_rows)


def as_hull(model, rng):
    return _flattened(model, rng, _hull_rows)


def _flattened(model, rng, rows_of):
    variables = [v._replace(kind="binary") if v.kind == "boolean" else v for v in model.variables]
    logic, propositions = [], []

    def rows_in(block, parent):
        """Inner disjunctions go first, and their rows are then switched like any other."""
        rows, one = list(block.constraints), 1.0 if parent is None else Var(parent)
        for each in block.propositions:
            propositions.append(each if parent is None else Proposition(Logic("implies", (one, each.formula))))
        for disjunction in block.disjunctions:
            terms = {term.indicator: rows_in(term.body, term.indicator) for term in disjunction.terms}
            total = linear(*((1.0, Var(y)) for y in terms))
            logic.append(Constraint(total, ">=" if disjunction.inclusive else "==", one))
            logic.extend(Constraint(Var(y), "<=", one) for y in terms if disjunction.inclusive)
            for term in (term for term in disjunction.terms if term.negates is not None):
                logic.append(Constraint(linear((1.0, Var(term.indicator)), (1.0, Var(term.negates))), "==", one))
            rows += (_big_m_rows if disjunction.inclusive else rows_of)(terms, variables, rng)
        return rows

    rows = rows_in(model.body, None)
    return model._replace(variables=tuple(variables), body=Block((*rows, *logic), tuple(propositions)), lets=())


def _big_m_rows(terms, variables, rng):
    for indicator, rows in terms.items():
        y = Var(indicator)
        for left, sense, right, *_ in rows:
            if rng.random() < 0.1:
                yield Constraint(Call("mul", (y, linear((1.0, left), (-1.0, right)))), sense, 0.0)
                continue
            for sign in _SIGNS[sense]:
                excess, big_m, unit = linear((sign, left), (-sign, right)), rng.choice(_BIG_MS), rng.choice([1, 0.3, 7])
                yield rng.choice(
                    [
                        Constraint(excess, "<=", linear((big_m, linear((-1.0, y), constant=1.0)))),
                        Constraint(linear((-unit, excess), (-unit * big_m, y)), ">=", -unit * big_m),
                        Constraint(linear((sign, left), (big_m, y)), "<=", linear((sign, right), constant=big_m)),
                        Constraint(excess, "<=", linear(*((big_m, Var(k)) for k in terms if k != indicator))),
                    ]
                )


def _hull_rows(terms, variables, rng):
    used = variables_in(side for rows in terms.values() for row in rows for side in (row.left, row.right))
    if not all(math.isfinite(variables[k].upper - variables[k].lower) for k in used):
        yield from _big_m_rows(terms, variables, rng)
        return
    copies = {y: {} for y in terms}
    for k in used:
        _, lower, upper, *_ = variables[k]
        for y in terms:
            copies[y][k] = copy = Var(len(variables))
            variables.append(Variable(f"copy[{copy.index}]", min(0.0, lower), max(0.0, upper)))
            yield Constraint(copy, "<=", linear((upper, Var(y))))
            yield Constraint(copy, ">=", linear((lower, Var(y))))
        yield Constraint(Var(k), "==", linear(*((1.0, copies[y][k]) for y in terms)))
    for y, rows in terms.items():
        for left, sense, right, *_ in rows:
            yield Constraint(_perspective(linear((1.0, left), (-1.0, right)), Var(y), copies[y], rng), sense, 0.0)


def _perspective(expr, y, copies, rng):
    """That of Furman, Sawaya and Grossmann (2020), or else a plain product with the indicator."""
    epsilon = rng.choice([1e-3, 1e-4, 1e-6])
    weight = linear((1 - epsilon, y), constant=epsilon)
    if rng.random() < 0.3:
        return Call("mul", (y, _with(expr, copies.get)))
    scaled = Call("mul", (weight, _with(expr, lambda k: Call("div", (copies[k], weight)))))
    at_zero = Call("mul", (linear((-1.0, y), constant=1.0), _with(expr, lambda k: Sum(0.0, (), ()))))
    return linear((1.0, scaled), (-epsilon, at_zero))


def _with(expr, value_of):
    @cache
    def replaced(node):
        if isinstance(node, Sum):
            return Sum(node.constant, node.coefficients, tuple(map(replaced, node.terms)))
        if isinstance(node, Call):
            return Call(node.function, tuple(map(replaced, node.args)))
        return value_of(node.index) if isinstance(node, Var) else node

    return replaced(expr)
