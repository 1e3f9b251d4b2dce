"""What tells two designs apart, and the no-good cuts that rule a design out."""

import re
from collections.abc import Iterable, Sequence

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var, inner_first, variables_in
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Proposition, Term, Variable
from gdpc.ir.names import family_across_units
from gdpc.ir.source import GdpcError
from gdpc.study import names
from gdpc.study.fixing import Fix, fixed
from gdpc.study.outline import choices

_KEEP_WHOLE = ("mul", "abs", "min", "max")


class Distinction:
    """By default, the terms that a design selects. Otherwise the disjunctions and the whole values that `by` names."""

    def __init__(self, model: Model, by: Iterable[str] = ()) -> None:
        self._model = model
        self.choices = choices(model)
        self.values: dict[str, Expr] = {}
        # A comma outside brackets separates two names.
        typed = [name.strip() for each in by for name in re.split(r",(?![^\[]*\])", each)]
        self.is_default = not typed
        if typed:
            self._choose(typed)
        self._indicators = [term.indicator for choice in self.choices for term in choice.disjunction.terms]
        self.marks: list[Expr] = [*map(Var, self._indicators), *self.values.values()]

    def _choose(self, typed: list[str]) -> None:
        values: dict[str, Expr] = {let.name: let.expression for let in self._model.lets}
        values |= {each.name: Var(index) for index, each in enumerate(self._model.variables) if not each.hidden}
        disjunctions = {choice.name for choice in self.choices}
        known, chosen = dict.fromkeys([*(choice.name for choice in self.choices), *values]), set()
        for name in typed:
            exact = names.find(name, known)
            matches = [exact] if exact else [other for other in known if _belongs_to(other, name)]
            if not matches:
                hint = names.suggestion(name, dict.fromkeys(other.partition("[")[0] for other in known))
                message = f"cannot tell designs apart by {name}: the model has nothing of that name"
                raise GdpcError(message, hint=names.suggestion(name, known) if "[" in name else hint)
            whole = {other: values[other] for other in matches if other in values and self._is_integral(values[other])}
            if not whole and disjunctions.isdisjoint(matches):
                hint = "name a disjunction, a Boolean, an integer variable, or a `let` that counts them"
                raise GdpcError(f"cannot tell designs apart by {name}: its values need not be whole", hint=hint)
            self.values |= whole
            chosen.update(matches)
        self.choices = [choice for choice in self.choices if choice.name in chosen]

    def _is_integral(self, expr: Expr) -> bool:
        nodes = inner_first([expr])
        numbers = [expr, *(arg for node in nodes if isinstance(node, Call) for arg in node.args)]
        numbers += [n for node in nodes if isinstance(node, Sum) for n in (node.constant, *node.coefficients)]
        return (
            all(self._model.variables[index].kind != "continuous" for index in variables_in([expr]))
            and all(node.function in _KEEP_WHOLE for node in nodes if isinstance(node, Call))
            and all(number.is_integer() for number in numbers if isinstance(number, float))
        )

    def _is_two_valued(self, expr: Expr) -> bool:
        return isinstance(expr, Var) and self._model.variables[expr.index].kind in ("boolean", "binary")

    def like(self, model: Model, point: Sequence[float]) -> Model:
        """`model`, held to the design of this point."""
        at = Evaluator(point)
        return fixed(model, [Fix("design", mark, float(round(at.value(mark)))) for mark in self.marks])

    def unlike(self, model: Model, point: Sequence[float]) -> Model:
        """`model` without the design of this point. It may gain hidden Booleans, which come last."""
        at, changes, parents = Evaluator(point), list[Formula](), set(self._indicators)
        for choice in self.choices:
            # Unless a selected term is dropped, only these can gain one.
            may_gain = choice.disjunction.inclusive or not (choice.selected(point) or choice.parent in parents)
            for term in choice.disjunction.terms:
                if point[term.indicator] > 0.5:
                    changes.append(Logic("not", (Var(term.indicator),)))
                elif may_gain:
                    changes.append(Var(term.indicator))
        variables, disjunctions = list(model.variables), list(model.body.disjunctions)
        for expr in self.values.values():
            value = float(round(at.value(expr)))
            if isinstance(expr, Var) and self._is_two_valued(expr):
                changes.append(Logic("not", (expr,)) if value else expr)
                continue
            rows = (Constraint(expr, "==", value), Constraint(expr, "<=", value - 1), Constraint(expr, ">=", value + 1))
            changes.append(Logic("not", (Var(len(variables)),)))
            disjunctions.append(Disjunction(tuple(Term(k, Block((r,))) for k, r in enumerate(rows, len(variables)))))
            variables += (Variable("another design", 0.0, 1.0, "boolean", hidden=True) for _ in rows)
        propositions = (*model.body.propositions, Proposition(Logic("or", tuple(changes))))
        body = Block(model.body.constraints, propositions, tuple(disjunctions))
        return model._replace(variables=tuple(variables), body=body)

    def extended(self, model: Model, point: Sequence[float]) -> list[float]:
        """The point, with the Booleans that `unlike` has added to `model`."""
        at = Evaluator(point)
        added = (term for each in model.body.disjunctions for term in each.terms if term.indicator >= len(point))
        return [*point, *(float(at.excess(term.body.constraints[0])[0] <= 0) for term in added)]

    def alternatives(self, point: Sequence[float]) -> list[Fix]:
        """Each term that the point does not select, each Boolean turned, and each integer moved by one."""
        found = {
            name: Fix(name, Var(term.indicator), 1.0)
            for choice in self.choices
            for name, term in choice.terms.items()
            if point[term.indicator] < 0.5
        }
        at = Evaluator(point)
        for name, expr in self.values.items():
            value = round(at.value(expr))
            if self._is_two_valued(expr):
                others = {f"not {name}" if value else name: 1 - value}
            else:
                variable = self._model.variables[expr.index] if isinstance(expr, Var) else None
                steps = (value - 1, value + 1)
                others = {f"{name} = {n}": n for n in steps if not variable or variable.lower <= n <= variable.upper}
            found |= {text: Fix(text, expr, float(other)) for text, other in others.items()}
        return list(found.values())


def _belongs_to(name: str, family: str) -> bool:
    """As an entry, as a part of a unit, or as one of several disjunctions of one name."""
    across_units = family_across_units(name)
    is_across_units = across_units is not None and across_units[0] == family
    return is_across_units or name.startswith((f"{family}[", f"{family}.", f"{family} #"))
