"""Splits a model into parts that share no variable."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var, variables_in
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Proposition, Term, blocks
from gdpc.passes.components import components

_Summand: TypeAlias = tuple[float, Var | Call]
_Item: TypeAlias = Constraint | Proposition | Disjunction | _Summand


class Part(NamedTuple):
    model: Model
    copies: list[list[int]]  # for each identical part, where its variables stand in the whole model


def split(model: Model, poll: Callable[[], None]) -> tuple[list[Part], float]:
    """The distinct parts, and the constant that their objectives lack."""
    constant, summands = _summands(model.objective.expression)
    items: list[_Item] = [*model.body.constraints, *model.body.propositions, *model.body.disjunctions, *summands]
    ties = list(_ties(model, items, poll))
    groups, leftovers = [], []
    for group in components(ties):
        # A lone variable is not worth a solve of its own.
        is_lone = len({v for k in group for v in ties[k]}) < 2 and _is_plain(items, group)
        if is_lone:
            leftovers += group
        else:
            groups.append(group)
    if len(groups) < 2:
        return [Part(model, [list(range(len(model.variables)))])], 0.0
    used = [variables_in(root for k in group for root in _expressions(items[k])) for group in (*groups, leftovers)]
    used[-1] += set(range(len(model.variables))).difference(*used)
    parts: dict[tuple[object, ...], Part] = {}
    for group, variables in zip((*groups, leftovers), map(sorted, used), strict=True):
        if not (group or variables):
            continue
        poll()
        copier = _Copier(variables)
        part = copier.model(model, [items[k] for k in group])
        key = (*copier.trace, *(variable[1:4] for variable in part.variables))
        parts.setdefault(key, Part(part, [])).copies.append(variables)
    return list(parts.values()), constant


def likeness(model: Model) -> tuple[object, ...]:
    """Equal for two models only if they differ in nothing but names."""
    copier, (constant, summands) = _Copier(list(range(len(model.variables)))), _summands(model.objective.expression)
    copier.model(model, [*model.body.constraints, *model.body.propositions, *model.body.disjunctions, *summands])
    return (constant, model.objective.maximize, *copier.trace, *(variable[1:4] for variable in model.variables))


def _ties(model: Model, items: list[_Item], poll: Callable[[], None]) -> Iterator[list[int]]:
    """Each item's variables that are not fixed. Of a subexpression that was met before, one stands for them all."""
    is_open = [variable.lower < variable.upper for variable in model.variables]
    known: dict[Sum | Call | Logic, list[int]] = {}

    def walk(nodes: Iterable[Expr | Formula], found: list[int]) -> list[int]:
        for node in nodes:
            if isinstance(node, Var):
                if is_open[node.index]:
                    found.append(node.index)
            elif node in known:
                found += known[node]
            elif isinstance(node, Sum | Call | Logic):
                first = len(found)
                inner = node.terms if isinstance(node, Sum) else node.args if isinstance(node, Call) else node.operands
                known[node] = walk(inner, found)[first : first + 1]
        return found

    for item in items:
        poll()
        yield walk(_expressions(item), [])


def _is_plain(items: list[_Item], group: list[int]) -> bool:
    return not any(isinstance(items[k], Disjunction) or isinstance(items[k][1], Call) for k in group)


def _summands(expr: Expr) -> tuple[float, list[_Summand]]:
    known: dict[Sum, tuple[float, dict[Var | Call, float]]] = {}

    def flatten(node: Expr) -> tuple[float, dict[Var | Call, float]]:
        if not isinstance(node, Sum):
            return (0.0, {node: 1.0}) if isinstance(node, Var | Call) else (node, {})
        if node not in known:
            constant, total = node.constant, dict[Var | Call, float]()
            for coefficient, term in zip(node.coefficients, node.terms, strict=True):
                offset, inner = flatten(term)
                constant += coefficient * offset
                for leaf, weight in inner.items():
                    total[leaf] = total.get(leaf, 0.0) + coefficient * weight
            known[node] = constant, total
        return known[node]

    constant, total = flatten(expr)
    return constant, [(weight, leaf) for leaf, weight in total.items()]


def _expressions(item: _Item) -> Iterator[Expr | Formula]:
    if isinstance(item, Constraint):
        yield from (item.left, item.right)
    elif isinstance(item, Proposition):
        yield item.formula
    elif isinstance(item, Disjunction):
        for indicator, block in blocks(Block(disjunctions=(item,))):
            if indicator is not None:
                yield Var(indicator)
            yield from (side for c in block.constraints for side in (c.left, c.right))
            yield from (p.formula for p in block.propositions)
    else:
        yield item[1]


class _Copier:
    """Renumbers the variables. Its trace is equal for two parts only if they are the same model."""

    def __init__(self, variables: list[int]) -> None:
        self.variables = variables
        self.position: dict[int | None, int] = {variable: k for k, variable in enumerate(variables)}
        self.trace: list[object] = []
        self._copies: dict[object, tuple[int, Sum | Call | Logic]] = {}

    def model(self, whole: Model, items: list[_Item]) -> Model:
        kinds = (Constraint, Proposition, Disjunction)
        body = self._block(Block(*(tuple(item for item in items if isinstance(item, kind)) for kind in kinds)))  # type: ignore[arg-type]
        summands = [item for item in items if not isinstance(item, kinds)]
        goal = self._node(Sum(0.0, tuple(c for c, _ in summands), tuple(term for _, term in summands)))
        variables = tuple(whole.variables[index] for index in self.variables)
        return Model(variables, whole.objective._replace(expression=goal), body, name=whole.name)

    def _block(self, block: Block) -> Block:
        self.trace += [tuple(c.sense for c in block.constraints), len(block.propositions), len(block.disjunctions)]
        return Block(
            tuple(Constraint(self._node(c.left), c.sense, self._node(c.right), *c[3:]) for c in block.constraints),
            tuple(p._replace(formula=self._node(p.formula)) for p in block.propositions),
            tuple(map(self._disjunction, block.disjunctions)),
        )

    def _disjunction(self, disjunction: Disjunction) -> Disjunction:
        at = self.position
        self.trace += [disjunction.inclusive, tuple((at[t.indicator], at.get(t.negates)) for t in disjunction.terms)]
        terms = (Term(at[t.indicator], self._block(t.body), at.get(t.negates), t.span) for t in disjunction.terms)
        return disjunction._replace(terms=tuple(terms))

    def _node(self, node: Any) -> Any:
        if isinstance(node, Var):
            self.trace.append(("variable", self.position[node.index]))
            return Var(self.position[node.index])
        if not isinstance(node, Sum | Call | Logic):
            self.trace.append(node)
            return node
        if node in self._copies:
            self.trace.append(("again", self._copies[node][0]))
            return self._copies[node][1]
        copy: Sum | Call | Logic
        if isinstance(node, Sum):
            self.trace.append(("sum", node.constant, node.coefficients))
            copy = Sum(node.constant, node.coefficients, tuple(map(self._node, node.terms)))
        elif isinstance(node, Call):
            self.trace.append((node.function, len(node.args)))
            copy = Call(node.function, tuple(map(self._node, node.args)))
        else:
            self.trace.append((node.connective, len(node.operands), node.count))
            copy = Logic(node.connective, tuple(map(self._node, node.operands)), node.count)
        self._copies[node] = len(self._copies), copy
        return copy
