"""A digest of a model's mathematics. Saved files hold it, so it must never change for a model that has not."""

import hashlib
import itertools
from collections.abc import Iterable

from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var
from gdpc.ir.model import Block, Model


def stored_names(model: Model) -> list[str]:
    """Hidden variables go by their order, since their names quote the source text."""
    hidden = itertools.count(1)
    return [f"#{next(hidden)}" if variable.hidden else variable.name for variable in model.variables]


def fingerprint(model: Model) -> str:
    """Blind to places, labels, lets and starting values, and to the order of declarations and statements."""
    names = stored_names(model)
    digests = _Digests(names)
    declared = (
        _digest(name, variable.kind, _number(variable.lower), _number(variable.upper))
        for name, variable in zip(names, model.variables, strict=True)
    )
    sense = "maximize" if model.objective.maximize else "minimize"
    return _digest(_unordered(declared), sense, digests.node(model.objective.expression), digests.block(model.body))


class _Digests:
    def __init__(self, names: list[str]) -> None:
        self.variables = [_digest("variable", name) for name in names]
        self.known: dict[Sum | Call | Logic, str] = {}

    def block(self, block: Block) -> str:
        statements = [_digest(self.node(c.left), c.sense, self.node(c.right)) for c in block.constraints]
        statements += [_digest("holds", self.node(proposition.formula)) for proposition in block.propositions]
        for disjunction in block.disjunctions:
            terms = (
                _digest(
                    self.variables[term.indicator],
                    "" if term.negates is None else self.variables[term.negates],
                    self.block(term.body),
                )
                for term in disjunction.terms
            )
            statements.append(_digest("some" if disjunction.inclusive else "one", _unordered(terms)))
        return _unordered(statements)

    def node(self, node: Expr | Formula) -> str:
        if isinstance(node, Var):
            return self.variables[node.index]
        if not isinstance(node, Sum | Call | Logic):
            return _number(node)
        if node not in self.known:
            if isinstance(node, Sum):
                summands = [f"{_number(c)}*{self.node(t)}" for c, t in zip(node.coefficients, node.terms, strict=True)]
                self.known[node] = _digest("sum", _number(node.constant), *sorted(summands))
            elif isinstance(node, Call):
                self.known[node] = _digest(node.function, *map(self.node, node.args))
            else:
                self.known[node] = _digest(node.connective, str(node.count), *map(self.node, node.operands))
        return self.known[node]


def _number(value: float) -> str:
    """The last digits of a computed param differ between machines."""
    return f"{value + 0.0:.14e}"


def _unordered(digests: Iterable[str]) -> str:
    return _digest(*sorted(digests))


def _digest(*words: str) -> str:
    return hashlib.sha256("\0".join(words).encode("utf-8", "surrogatepass")).hexdigest()
