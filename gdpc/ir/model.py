"""The immutable model. Every part is a named tuple: derive a changed one with `_replace`."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

from gdpc.ir.expression import Expr, Formula, inner_first
from gdpc.ir.flowsheet import Flowsheet
from gdpc.ir.source import Span

Kind: TypeAlias = Literal["continuous", "integer", "binary", "boolean"]
Sense: TypeAlias = Literal["<=", ">=", "=="]


class Variable(NamedTuple):
    """A variable or a Boolean. The bounds of a discrete one are whole or infinite."""

    name: str  # as results show it: `x`, `feed[north]`, `e[1,2]`
    lower: float
    upper: float
    kind: Kind = "continuous"
    start: float | None = None
    span: Span | None = None
    hidden: bool = False  # not the user's: the Boolean of an unnamed term, for one
    size: float | None = None  # how large its values get; only a scaled model has this


class Constraint(NamedTuple):
    """One comparison. A chain gives one constraint per link, all with the same label."""

    left: Expr
    sense: Sense
    right: Expr
    label: str = ""
    span: Span | None = None


class Proposition(NamedTuple):
    formula: Formula
    label: str = ""
    span: Span | None = None


class Block(NamedTuple):
    """What binds together: the top level, or the inside of a term."""

    constraints: tuple[Constraint, ...] = ()
    propositions: tuple[Proposition, ...] = ()
    disjunctions: tuple["Disjunction", ...] = ()


class Term(NamedTuple):
    """Every term has a Boolean of its own, which is true exactly when the term is selected."""

    indicator: int
    body: Block
    negates: int | None = None  # for `term not Y`: the indicator of the sibling Y
    span: Span | None = None


class Disjunction(NamedTuple):
    terms: tuple[Term, ...]
    inclusive: bool = False
    name: str = ""
    span: Span | None = None


class Objective(NamedTuple):
    expression: Expr = 0.0
    maximize: bool = False
    label: str = ""
    span: Span | None = None


class Let(NamedTuple):
    """A named expression, kept for results. It restricts nothing by itself."""

    name: str
    expression: Expr
    span: Span | None = None


class Units(NamedTuple):
    """The units of measure that values are in, for results. All conversions are in the expressions already."""

    by_name: dict[str, str]  # of variables and lets
    objective: str = ""


class Model(NamedTuple):
    variables: tuple[Variable, ...]
    objective: Objective
    body: Block
    lets: tuple[Let, ...] = ()
    name: str = ""
    flowsheet: Flowsheet = Flowsheet()
    unclear_names: tuple[tuple[str, str, Hashable], ...] = ()  # with their family and index, which they do not show
    units: Units | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """`pickle` and `deepcopy` recurse. Given the inner parts first, they never have far to go."""
        every = [block for _, block in blocks(self.body)]
        roots: list[Expr | Formula] = [self.objective.expression, *(let.expression for let in self.lets)]
        roots += (flow.expression for stream in self.flowsheet.streams for flow in stream.flows)
        for block in every:
            roots += (side for constraint in block.constraints for side in (constraint.left, constraint.right))
            roots += (proposition.formula for proposition in block.propositions)
        return _restored, ([*inner_first(roots), *reversed(every)], *self)


def _restored(inner_parts: list[object], *fields: Any) -> Model:
    return Model(*fields)


def blocks(block: Block, indicator: int | None = None) -> Iterator[tuple[int | None, Block]]:
    """`block` and every block inside it, parents first, each with its term's indicator."""
    yield indicator, block
    for disjunction in block.disjunctions:
        for term in disjunction.terms:
            yield from blocks(term.body, term.indicator)


def with_constraints(block: Block, change: Callable[[Constraint], Constraint]) -> Block:
    """`block` with each constraint changed, those of its terms too."""
    disjunctions = (
        each._replace(terms=tuple(term._replace(body=with_constraints(term.body, change)) for term in each.terms))
        for each in block.disjunctions
    )
    return Block(tuple(map(change, block.constraints)), block.propositions, tuple(disjunctions))
