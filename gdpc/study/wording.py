"""Expressions as text, with each `let` under its name."""

from gdpc.emit.text import expression_text
from gdpc.ir.expression import Call, Expr, Formula, Sum, Var
from gdpc.ir.model import Constraint, Model, Variable


class Wording:
    """To the printer, a `let` is one more variable."""

    def __init__(self, model: Model) -> None:
        lets = [let for let in model.lets if isinstance(let.expression, Sum | Call)]
        self._variables = (*model.variables, *(Variable(let.name, 0.0, 0.0) for let in lets))
        self._known: dict[Expr, Var | Sum | Call] = {}
        for index, let in enumerate(lets, len(model.variables)):
            self._known.setdefault(let.expression, Var(index))

    def expression(self, expr: Expr) -> str:
        return expression_text(self._named(expr) if isinstance(expr, Sum | Call) else expr, self._variables)

    def formula(self, formula: Formula) -> str:
        return expression_text(formula, self._variables)

    def constraint(self, constraint: Constraint) -> str:
        return f"{self.expression(constraint.left)} {constraint.sense} {self.expression(constraint.right)}"

    def _named(self, node: Var | Sum | Call) -> Var | Sum | Call:
        if isinstance(node, Var):
            return node
        if node not in self._known:
            if isinstance(node, Sum):
                self._known[node] = Sum(node.constant, node.coefficients, tuple(map(self._named, node.terms)))
            else:
                args = (self._named(arg) if isinstance(arg, Sum | Call) else arg for arg in node.args)
                self._known[node] = Call(node.function, tuple(args))
        return self._known[node]
