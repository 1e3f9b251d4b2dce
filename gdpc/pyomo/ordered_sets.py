"""Special ordered sets (Beale and Tomlin, 1970) as disjunctions and logic, in linear size."""

from collections.abc import Callable, Sequence

from gdpc.ir.expression import Expr, Logic, Var
from gdpc.ir.model import Block, Constraint, Disjunction, Proposition, Term


def ordered_set(name: str, members: Sequence[Expr], level: int, new_boolean: Callable[[], Var]) -> Block:
    """Only `level` neighbours may differ from zero: one window of that length is open, and the rest are zero."""
    if len(members) <= level:
        return Block()
    windows = [new_boolean() for _ in range(len(members) - level + 1)]
    propositions, disjunctions = [Proposition(Logic("exactly", tuple(windows), 1), name)], []
    for place, member in enumerate(members):
        free, zero = new_boolean(), new_boolean()
        terms = Term(free.index, Block()), Term(zero.index, Block((Constraint(member, "==", 0.0, name),)))
        disjunctions.append(Disjunction(terms, name=f"{name} member {place + 1}"))
        covering = Logic("or", tuple(windows[max(0, place - level + 1) : place + 1]))
        propositions.append(Proposition(Logic("iff", (free, covering)), name))
    return Block((), tuple(propositions), tuple(disjunctions))
