"""Reads linear rows over binaries back as the logic that they encode."""

from collections.abc import Sequence

from gdpc.ir.expression import Connective, Formula, Logic, Sum, Var
from gdpc.ir.model import Block, Constraint, Proposition, Variable


def with_propositions(block: Block, variables: Sequence[Variable]) -> Block:
    """Clauses, equivalences and counts become propositions, inside the terms too."""
    read = [(row, _formula(row, variables)) for row in block.constraints]
    found = (Proposition(formula, row.label, row.span) for row, formula in read if formula is not None)
    disjunctions = (
        each._replace(terms=tuple(term._replace(body=with_propositions(term.body, variables)) for term in each.terms))
        for each in block.disjunctions
    )
    rows = tuple(row for row, formula in read if formula is None)
    return Block(rows, (*block.propositions, *found), tuple(disjunctions))


def _formula(row: Constraint, variables: Sequence[Variable]) -> Formula | None:
    left, sense, right, *_ = row
    if not isinstance(left, Sum) or not isinstance(right, float) or not (right - left.constant).is_integer():
        return None
    sign = -1 if sense == "<=" else 1
    plus: list[Var] = []
    minus: list[Var] = []
    for coefficient, term in zip(left.coefficients, left.terms, strict=True):
        if abs(coefficient) != 1 or not isinstance(term, Var) or not _is_two_valued(variables[term.index]):
            return None
        (plus if sign * coefficient > 0 else minus).append(term)
    # The row is now `sum(plus) - sum(minus) >= count`, or an equation.
    count = sign * int(right - left.constant)
    if not (plus and minus):
        members, count = (plus, count) if plus else (minus, -count)
        connective: Connective = "exactly" if sense == "==" else "atleast" if plus else "atmost"
        if not 0 <= count <= len(members):
            return None
        return (
            _joined("or", members) if (connective, count) == ("atleast", 1) else Logic(connective, (*members,), count)
        )
    if sense == "==":
        return Logic("iff", (*plus, *minus)) if (len(plus), len(minus), count) == (1, 1, 0) else None
    return Logic("implies", (_joined("and", minus), _joined("or", plus))) if count == 1 - len(minus) else None


def _is_two_valued(variable: Variable) -> bool:
    return variable.kind in ("binary", "boolean")


def _joined(connective: Connective, members: list[Var]) -> Formula:
    return members[0] if len(members) == 1 else Logic(connective, tuple(members))
