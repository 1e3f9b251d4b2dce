"""Propositions to linear rows. A subformula gets one Boolean of its own, so the size stays linear."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gdpc.ir.evaluate import true_operands
from gdpc.ir.expression import Formula, Logic, Var
from gdpc.passes.program import Linear, Quantities, Row, make_linear

_MOST_GUARDS = 8  # more get a Boolean of their own, since each row of the conclusion repeats them


class Literal(NamedTuple):
    """A Boolean quantity or its negation. With no quantity it is the constant `positive`."""

    quantity: int | None
    positive: bool = True

    def __invert__(self) -> "Literal":
        return Literal(self.quantity, not self.positive)


def _count(weighted: Sequence[tuple[Literal, float]], constant: float = 0.0) -> Linear:
    terms = [(x.quantity, w if x.positive else -w) for x, w in weighted if x.quantity is not None]
    return make_linear(terms, constant + sum(w for x, w in weighted if x.positive == (x.quantity is None)))


class LogicRows:
    """Collects the rows, which all belong to the top level: a proposition in a term is guarded by its Boolean."""

    def __init__(self, quantities: Quantities, poll: Callable[[], None] = lambda: None) -> None:
        self.quantities = quantities
        self.poll = poll
        self.rows: list[Row] = []
        self._literals: dict[Logic, Literal] = {}
        self._required: set[Logic] = set()  # a shared formula is spelt out once, and named by its literal after that

    def require(self, formula: Formula, guards: Sequence[Literal] = ()) -> None:
        """`formula` holds where all the guards do."""
        if len(guards) > _MOST_GUARDS:
            guards = [self._threshold(len(guards), list(guards))]
        if not isinstance(formula, Logic) or formula in self._required:
            self._at_least(1, [self._literal(formula)], guards)
            return
        self._required.add(formula)
        if formula.connective == "and":
            for operand in formula.operands:
                self.require(operand, guards)
        elif formula.connective == "implies":
            self.require(formula.operands[1], [*guards, *self._conjuncts(formula.operands[0])])
        elif formula.connective == "not":
            self._at_least(1, [~x for x in self._conjuncts(formula.operands[0])], guards)
        else:
            operands, least, most = self._as_count(formula)
            self._at_least(least, operands, guards)
            self._at_least(len(operands) - most, [~x for x in operands], guards)

    def _conjuncts(self, formula: Formula) -> list[Literal]:
        is_and = isinstance(formula, Logic) and formula.connective == "and"
        return [self._literal(f) for f in (formula.operands if isinstance(formula, Logic) and is_and else [formula])]

    def _as_count(self, formula: Logic) -> tuple[list[Literal], int, int]:
        """Literals, with the least and the most of them that are true where the formula is."""
        operands = [self._literal(operand) for operand in formula.operands]
        if formula.connective in ("implies", "iff"):
            return [~operands[0], operands[1]], 1, 2 if formula.connective == "implies" else 1
        return operands, *true_operands(formula)

    def _at_least(self, count: int, operands: Sequence[Literal], guards: Sequence[Literal]) -> None:
        self.poll()
        if count == len(operands) > 1:  # one row each is tighter than their sum
            for operand in operands:
                self._at_least(1, [operand], guards)
        elif count > 0:
            count = min(count, len(operands) + 1)
            form = _count([(x, 1.0) for x in operands] + [(~guard, float(count)) for guard in guards])
            self.rows.append(Row(form.args, form.coefficients, count - form.constant, math.inf))

    def _literal(self, formula: Formula) -> Literal:
        if isinstance(formula, Var):
            return Literal(formula.index)
        if not isinstance(formula, Logic):
            return Literal(None, formula)
        if formula not in self._literals:
            operands, least, most = self._as_count(formula)
            ends = [self._threshold(least, operands), ~self._threshold(most + 1, operands)]
            ends = [end for end in ends if end != Literal(None, True)]
            self._literals[formula] = self._threshold(len(ends), ends)
        return self._literals[formula]

    def _threshold(self, count: int, operands: list[Literal]) -> Literal:
        """A literal that is true exactly where at least `count` of the operands are."""
        if not 0 < count <= len(operands):
            return Literal(None, count <= 0)
        if len(operands) == 1:
            return operands[0]
        literal = Literal(self.quantities.boolean(_count([(x, 1.0) for x in operands], 1.0 - count)))
        self._at_least(count, operands, [literal])
        self._at_least(len(operands) - count + 1, [~x for x in operands], [~literal])
        return literal
