"""Multiplies out an expression of degree two, which is the most that LP and MPS files hold."""

from collections import defaultdict
from typing import TypeAlias

from gdpc.ir.expression import Call, Expr, Sum, Var, data_sum
from gdpc.ir.source import ModelError, Span

Polynomial: TypeAlias = dict[tuple[int, ...], float]  # the coefficient of each sorted product of variables


class Quadratics:
    def __init__(self) -> None:
        self._known: dict[Sum | Call, Polynomial] = {}

    def of(self, node: Expr, span: Span | None) -> Polynomial:
        if not isinstance(node, Sum | Call):
            return {(node.index,): 1.0} if isinstance(node, Var) else {(): node}
        if node not in self._known:
            self._known[node] = self._of_sum(node, span) if isinstance(node, Sum) else self._of_call(node, span)
        return self._known[node]

    def _of_sum(self, node: Sum, span: Span | None) -> Polynomial:
        total: Polynomial = defaultdict(float, {(): node.constant})
        for coefficient, term in zip(node.coefficients, node.terms, strict=True):
            for key, value in self.of(term, span).items():
                total[key] = data_sum((total[key], coefficient * value))
        return total

    def _of_call(self, node: Call, span: Span | None) -> Polynomial:
        factors = node.args
        if node.function == "pow" and isinstance(factors[1], float) and factors[1] in (1, 2):
            factors = factors[:1] * int(factors[1])
        elif node.function != "mul":
            raise _not_quadratic({"pow": "this power", "div": "a quotient"}.get(node.function, node.function), span)
        product: Polynomial = {(): 1.0}
        for factor in (self.of(each, span) for each in factors):
            if max(map(len, product)) + max(map(len, factor)) > 2:
                raise _not_quadratic("a product of three variables", span)
            earlier, product = product, defaultdict(float)
            for first, a in earlier.items():
                for second, b in factor.items():
                    key = tuple(sorted(first + second))
                    product[key] = data_sum((product[key], a * b))
        return product


def _not_quadratic(what: str, span: Span | None) -> ModelError:
    return ModelError(
        f"LP and MPS files cannot hold {what}, only linear and quadratic terms", span, "write .nl instead"
    )
