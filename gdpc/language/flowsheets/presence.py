"""An optional unit or stream, as a disjunction: its statements hold if it is present, and else it is all zero."""

import math
from collections import defaultdict

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Expr, Logic, Sum, Var, inner_first, linear, variables_in
from gdpc.ir.model import Constraint, Proposition, Sense, Term, Variable
from gdpc.ir.source import Span
from gdpc.language.draft import Definition, Draft, OpenBlock


class Presence:
    """Its disjunction stands at the top level even if another holds it, so each variable is switched off once."""

    def __init__(self, draft: Draft, name: str, span: Span, parent: "Presence | None") -> None:
        self._draft = draft
        self._name = name
        self._span = span
        self._parent = parent
        self.boolean = draft.add_variable(Variable(f"{name}.present", 0.0, 1.0, "boolean", None, span))
        self._opposite = draft.add_hidden_boolean(f"not {name}.present", span)
        self.block = OpenBlock(draft.top)
        self._absent = OpenBlock()
        self.variables: list[Var] = []
        self.lets: list[tuple[int, Expr]] = []  # the place of each among the draft's, and its value inside
        self._kept: set[int] = set()
        self._zeroed: set[int] = set()
        self._outside: dict[Expr, Expr] = {}
        self.vanishes(self.boolean)

    def is_within(self, other: "Presence | None") -> bool:
        return other is None or other is self or (self._parent is not None and self._parent.is_within(other))

    def vanishes(self, variable: Var) -> None:
        """Notes that a variable is zero while this is absent."""
        self._zeroed.add(variable.index)
        if self._parent:
            self._parent.vanishes(variable)

    def state(self, value: Expr, name: str) -> Expr:
        """A quality such as a temperature, which need not be zero without a flow, but must be defined."""
        if not _is_linear(value):
            return self._stand_in(value, name)
        self._kept.update(variables_in([value]))
        return value

    def close(self) -> None:
        """Called once all its variables are declared."""
        variables = self._draft.variables
        for variable in self.variables:
            declared = variables[variable.index]
            nearest = min(max(0.0, declared.lower), declared.upper)
            if nearest and variable.index not in self._kept:
                self._restrict(self.block, variable, ">=" if nearest > 0 else "<=", nearest)
                variables[variable.index] = declared._replace(
                    lower=min(declared.lower, 0.0), upper=max(declared.upper, 0.0)
                )
                nearest = 0.0
            if declared.kind == "boolean":
                self._absent.propositions.append(Proposition(Logic("not", (variable,)), declared.name, self._span))
            else:
                self._restrict(self._absent, variable, "==", nearest)
            if not nearest:
                self.vanishes(variable)

    def hold_at_zero(self, variable: Var, when_present: bool) -> None:
        self._restrict(self.block if when_present else self._absent, variable, "==", 0.0)

    def _restrict(self, block: OpenBlock, variable: Var, sense: Sense, value: float) -> None:
        name = self._draft.variables[variable.index].name
        block.constraints.append(Constraint(variable, sense, value, name, self._span))

    def from_outside(self, value: Expr, name: str, needs: tuple[Definition, ...] = ()) -> Expr:
        """An expression that is `value` while this is present, and zero while it is absent."""
        if needs:
            with self._draft.adding_to(self.block):
                for definition in needs:
                    self._draft.require(definition)
        if isinstance(value, float):
            return linear((value, self.boolean)) if value else value
        if value not in self._outside:
            if isinstance(value, Sum):
                terms = [self.from_outside(term, name) for term in value.terms]
                summands = [*zip(value.coefficients, terms, strict=True), (value.constant, self.boolean)]
                self._outside[value] = linear(*summands[: len(terms) + bool(value.constant)])
            else:
                self._outside[value] = value if self._is_zero(value) else self._stand_in(value, name)
        return self._outside[value]

    def _is_zero(self, value: Expr) -> bool:
        is_known = self._zeroed.issuperset(variables_in([value]))
        return is_known and Evaluator(()).moved(defaultdict(float)).value(value) == 0

    def _stand_in(self, value: Expr, name: str) -> Var:
        name = self._draft.hidden_name(f"part of {name}")
        variable = self._draft.add_variable(Variable(name, -math.inf, math.inf, "continuous", None, self._span, True))
        self.block.constraints.append(Constraint(variable, "==", value, name, self._span))
        self.hold_at_zero(variable, when_present=False)
        self.vanishes(variable)
        return variable

    def finish(self) -> None:
        """Called once nothing more can be added to its terms."""
        draft, span = self._draft, self._span
        for position, value in self.lets:
            let = draft.lets[position]
            if value in self._outside:
                draft.lets[position] = let._replace(expression=self._outside[value])
            elif isinstance(let.expression, float):
                draft.lets[position] = let._replace(expression=self.from_outside(let.expression, let.name))
            elif not self._is_zero(let.expression):
                draft.lets[position] = let._replace(expression=Call("mul", (self.boolean, let.expression)))
        place = span._replace(length=span.length + 1)  # a term with its disjunction's span counts as not the user's
        absent = self._absent.closed()
        terms = [
            Term(self.boolean.index, self.block.closed(), None, place),
            Term(self._opposite.index, absent, self.boolean.index, place),
        ]
        draft.add_disjunction(terms, False, self._name, span)
        if self._parent:
            implied = Logic("implies", (self.boolean, self._parent.boolean))
            draft.top.propositions.append(Proposition(implied, self._name, span))


def _is_linear(value: Expr) -> bool:
    return not any(isinstance(part, Call) for part in inner_first([value]))
