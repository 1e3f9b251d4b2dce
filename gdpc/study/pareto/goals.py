"""The objectives of a front, found by the names that a person typed."""

from collections.abc import Iterable
from typing import NamedTuple

from gdpc.ir.expression import Expr, Var, variables_in
from gdpc.ir.model import Model, Units
from gdpc.ir.source import GdpcError
from gdpc.study import names


class Goal(NamedTuple):
    name: str
    expression: Expr
    maximize: bool
    unit: str = ""  # of measure

    @property
    def sign(self) -> float:
        """A value times this is a *score*, of which less is better."""
        return -1.0 if self.maximize else 1.0


def read_goals(model: Model, wanted: Iterable[tuple[str, bool]]) -> tuple[Goal, ...]:
    """Each is a name, and whether to maximise it."""
    targets = dict.fromkeys(("objective", model.objective.label or "objective"), model.objective.expression)
    targets |= {let.name: let.expression for let in model.lets}
    targets |= {variable.name: Var(index) for index, variable in enumerate(model.variables) if not variable.hidden}
    goals: dict[str, Goal] = {}
    units = model.units or Units({})
    for typed, maximize in wanted:
        refusal = f"cannot {'maximize' if maximize else 'minimize'} {typed}"
        name = names.find(typed, targets)
        if name is None:
            hint = names.suggestion(typed, targets) or "name the expression in the model, as in `let CO2 = ...;`"
            raise GdpcError(f"{refusal}: the model has no `let` or variable of that name", hint=hint)
        if name in goals:
            raise GdpcError(f"{refusal}: it is already an objective")
        if not variables_in([targets[name]]):
            raise GdpcError(f"{refusal}: it depends on no variable")
        unit = units.objective if targets[name] is model.objective.expression else ""
        goals[name] = Goal(name, targets[name], maximize, units.by_name.get(name, unit))
    return tuple(goals.values())
