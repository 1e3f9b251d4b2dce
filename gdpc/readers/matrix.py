"""What the LP and MPS formats have in common: columns by name, quadratic terms and indicators."""

import math
from typing import Literal, TypeAlias

from gdpc.ir.expression import Call, Expr, Var
from gdpc.ir.model import Model
from gdpc.readers.builder import Builder, Column, printable
from gdpc.readers.conditions import Comparison, Compound, Condition, Conditions, implication
from gdpc.readers.general import General
from gdpc.readers.sets import make_semicontinuous
from gdpc.readers.source import Refusal, Source, quoted

Arrow: TypeAlias = Literal["->", "<-", "<->"]


class Columns(dict[str, Var]):
    """A name that is new becomes a variable, with the lower bound 0."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder

    def __missing__(self, name: str) -> Var:
        variable = self[name] = self._builder.add(Column(name, self._builder.source.span()))
        return variable


class Matrix:
    def __init__(self, source: Source) -> None:
        self.builder = Builder(source)
        self.variables = Columns(self.builder)
        self.semicontinuous: dict[Var, None] = {}
        self._conditions = Conditions(self.builder)
        self.general = General(self.builder, self._conditions, self.variables)

    def column(self, name: str) -> Column:
        return self.builder.columns[self.variables[name].index]

    def label(self, name: str) -> str:
        """Names the statements that follow."""
        self.builder.label = name if name.isprintable() else printable([name])[0]
        return self.builder.label

    def add_indicator(self, name: str, value: float, arrow: Arrow, lower: float, body: Expr, upper: float) -> None:
        """The arrow leads from `name = value` to the row."""
        column, switch = self.column(name), Comparison(self.variables[name], "==", value)
        if value not in (0, 1):
            raise Refusal(f"an indicator is 0 or 1, not {value:g}")

        def check() -> None:
            if column.kind != "binary":
                raise Refusal(f"the indicator {quoted(name)} is not a binary variable")

        self.builder.later(check)
        row = _within(lower, body, upper)
        if arrow == "<->":
            self._conditions.require(Compound("iff", [switch, row]))
        else:
            self._conditions.require(implication(switch, row) if arrow == "->" else implication(row, switch))

    def model(self) -> Model:
        for variable in self.semicontinuous:
            make_semicontinuous(self.builder, variable)
        return self.builder.model()


def _within(lower: float, body: Expr, upper: float) -> Condition:
    if lower == math.inf or upper == -math.inf:
        return False
    if lower == upper:
        return Comparison(body, "==", lower)
    sides = [(lower, Comparison(body, ">=", lower)), (upper, Comparison(body, "<=", upper))]
    return Compound("and", [comparison for end, comparison in sides if math.isfinite(end)])


def quadratic_term(first: Var, second: Var) -> Call:
    return Call("pow", (first, 2.0)) if first is second else Call("mul", (first, second))
