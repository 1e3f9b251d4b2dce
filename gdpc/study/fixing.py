"""What if: holding variables, Booleans and named expressions at given values."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gdpc.ir.expression import Expr, Var
from gdpc.ir.model import Constraint, Model, Variable
from gdpc.ir.source import GdpcError
from gdpc.study import names


class Fix(NamedTuple):
    name: str
    expression: Expr
    value: float


def read_fixes(model: Model, values: Mapping[str, Any]) -> tuple[Fix, ...]:
    if not values:
        return ()
    targets: dict[str, Expr] = {let.name: let.expression for let in model.lets}
    targets |= {variable.name: Var(index) for index, variable in enumerate(model.variables)}
    fixes = []
    for typed, value in values.items():
        name = names.find(typed, targets)
        if name is None:
            hint = names.suggestion(typed, targets) or "a param is set with -D, or with `params` in Python"
            raise GdpcError(f"cannot fix {typed}: the model has no variable or Boolean of that name", hint=hint)
        target = targets[name]
        kind = model.variables[target.index].kind if isinstance(target, Var) else "continuous"
        number = as_number(value, truths=kind in ("boolean", "binary"))
        if number is None or (kind == "boolean" and number not in (0, 1)):
            expected = "true or false" if kind == "boolean" else "a finite number"
            raise GdpcError(f"cannot fix {name} at {value!r}: it takes {expected}")
        fixes.append(Fix(name, target, number))
    return tuple(fixes)


def as_number(value: Any, truths: bool) -> float | None:
    """A finite number, or None. With `truths`, true is 1 and false is 0."""
    word = str(value).strip().lower()
    if word in ("true", "false"):
        return float(word == "true") if truths else None
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def fixed(model: Model, fixes: Iterable[Fix]) -> Model:
    """A fix adds to the model and overrides nothing: one outside its variable's bounds makes it infeasible."""
    variables, rows = list(model.variables), []
    for name, target, value in fixes:
        if isinstance(target, Var) and _admits(variables[target.index], value):
            variables[target.index] = variables[target.index]._replace(lower=value, upper=value, start=None)
        else:
            rows.append(Constraint(target, "==", value, f"fix {name}"))
    body = model.body._replace(constraints=(*model.body.constraints, *rows))
    return model._replace(variables=tuple(variables), body=body)


def _admits(variable: Variable, value: float) -> bool:
    return variable.lower <= value <= variable.upper and (variable.kind == "continuous" or value == round(value))
