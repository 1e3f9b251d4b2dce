"""Turns what a solver reports into one value for each variable of the model."""

import math
from collections.abc import Mapping, Sequence

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Logic, Var
from gdpc.ir.feasibility import GIVEN_TOLERANCE
from gdpc.ir.model import Block, Disjunction, Model, Term, blocks


def from_peer(model: Model, values: Sequence[float | None]) -> list[float]:
    """Rounded and clipped. A variable that the peer never saw takes the value nearest to zero."""
    point = []
    for variable, reported in zip(model.variables, values, strict=True):
        value = reported or 0.0
        point.append(min(max(value if variable.kind == "continuous" else round(value), variable.lower), variable.upper))
    return point


def from_gdpc(model: Model, values: Mapping[str, float]) -> list[float]:
    """Exactly as reported. What has no name is not reported, so it is worked out from the rest."""
    completion = _Completion(model, values)
    completion.settle(model.body)
    return completion.at.point


class _Completion:
    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        self._variables = model.variables
        nearest_zero = [min(max(0.0, each.lower), each.upper) for each in model.variables]
        pairs = zip(model.variables, nearest_zero, strict=True)
        self.at = Evaluator([unset if each.hidden else values.get(each.name, math.nan) for each, unset in pairs])

    def settle(self, block: Block) -> bool:
        """Gives values to the hidden variables of a block that binds. True if the block then holds."""
        self._apply_definitions(block)
        at, nested = self.at, [self._select(disjunction) for disjunction in block.disjunctions]
        rows = (amount <= GIVEN_TOLERANCE * max(1.0, scale) for amount, scale in map(at.excess, block.constraints))
        return all(nested) and all(rows) and all(at.truth(proposition.formula) for proposition in block.propositions)

    def _apply_definitions(self, block: Block) -> None:
        """A conditional constraint defines a Boolean by an equivalence; a piece of `piecewise` defines a value."""
        for proposition in block.propositions:
            match proposition.formula:
                case Logic("iff", (Var(index), condition)) if self._variables[index].hidden:
                    self.at.point[index] = float(self.at.truth(condition))
        for row in block.constraints:
            match row.left:
                case Var(index) if (defined := self._variables[index]).hidden and row.span == defined.span:
                    self.at.point[index] = min(max(self.at.value(row.right), defined.lower), defined.upper)

    def _select(self, disjunction: Disjunction) -> bool:
        if known := [term for term in disjunction.terms if self._is_known_selected(term)]:
            for term in known:
                self.at.point[term.indicator] = 1.0
            holding = [self.settle(term.body) for term in known]
            return all(holding)
        for term in disjunction.terms:
            if self._variables[term.indicator].hidden and term.negates is None:
                if self.settle(term.body):
                    self.at.point[term.indicator] = 1.0
                    return True
                for indicator in _indicators(term):
                    self.at.point[indicator] = 0.0
        return False

    def _is_known_selected(self, term: Term) -> bool:
        """Whether a Boolean says so: its own, the one that it negates, or one nested in it."""
        if term.negates is not None:
            return not self.at.point[term.negates]
        return any(self.at.point[indicator] for indicator in _indicators(term))


def _indicators(term: Term) -> list[int]:
    return [indicator for indicator, _ in blocks(term.body, term.indicator) if indicator is not None]
