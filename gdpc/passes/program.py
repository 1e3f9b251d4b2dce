"""The scoped program: linear rows over quantities, in a tree of scopes.

A quantity is an original variable of the model, or an auxiliary variable that stands for a function of earlier
quantities (Smith and Pantelides, 1999). So a point of the model gives a value to all of them. Equal functions share one
quantity. Passes rewrite the tree and only ever append to the quantities.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from gdpc import atoms
from gdpc.atoms import Operator
from gdpc.atoms.base import Atom
from gdpc.ir.model import Model
from gdpc.ir.source import Span

_KEEP_INTEGRALITY = (atoms.Product, atoms.Power, atoms.Abs, atoms.Max)


class OriginalVariable(NamedTuple):
    """One of the model's variables. These come first, in the model's order."""

    args: tuple[int, ...] = ()


class Linear(NamedTuple):
    args: tuple[int, ...]
    coefficients: tuple[float, ...]
    constant: float = 0.0


class Apply(NamedTuple):
    args: tuple[int, ...]
    atom: type[Operator]
    numbers: tuple[float, ...] = ()


class Derived(NamedTuple):
    """A variable of our own. Only rows tie it to the others; `form` says which value it takes at a point."""

    form: Linear
    boolean: bool = False  # then it is 1 where the form is positive, else 0
    args: tuple[int, ...] = ()


Definition: TypeAlias = OriginalVariable | Linear | Apply | Derived


class Estimator(NamedTuple):
    """A second reading of a quantity, which relaxes it as a whole."""

    args: tuple[int, ...]
    atom: type[Atom]
    numbers: tuple[float, ...]
    shape: Hashable = None  # what else the atom needs, such as the `Shape` of a curve


class Quantities:
    def __init__(self, model: Model) -> None:
        self.variables = model.variables
        self.definitions: list[Definition] = [OriginalVariable()] * len(model.variables)
        self.lower = [variable.lower for variable in model.variables]
        self.upper = [variable.upper for variable in model.variables]
        self.integer = [variable.kind != "continuous" for variable in model.variables]
        self.estimators: dict[int, Estimator] = {}
        self.spans: dict[int, Span | None] = {}  # where each nonlinear quantity was first written
        self.subtotals: set[int] = set()  # long sums that rows name, where copies would be too many
        # Subtotals, much used functions of many variables, and what is made of them. Their supports are not kept.
        self.wide: set[int] = set()
        self._ids: dict[Definition, int] = {}
        self._estimated: dict[tuple[Linear, Estimator], int] = {}
        self._supports: dict[int, frozenset[int]] = {}

    def find(self, definition: Definition) -> int | None:
        return self._ids.get(definition)

    def add(self, definition: Definition, lower: float = -math.inf, upper: float = math.inf) -> int:
        """The bounds must hold wherever the quantity is defined, at every feasible point."""
        if definition not in self._ids:
            self._ids[definition] = self._append(definition, lower, upper)
        return self._ids[definition]

    def add_apart(self, form: Linear, lower: float = -math.inf) -> int:
        """A quantity that nothing else will share, so its bound need only hold in the scopes that name it."""
        return self._append(form, lower, math.inf)

    def add_estimated(self, form: Linear, estimator: Estimator) -> int:
        """A quantity for the form with an estimator of its own, which need not hold wherever the form is named."""
        if (form, estimator) not in self._estimated:
            self._estimated[form, estimator] = quantity = self.add_apart(form)
            self.estimators[quantity] = estimator
        return self._estimated[form, estimator]

    def _append(self, definition: Definition, lower: float, upper: float) -> int:
        if not self.wide.isdisjoint(definition.args):
            self.wide.add(len(self.definitions))
        self.integer.append(self._is_integral(definition))
        self.definitions.append(definition)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.definitions) - 1

    def boolean(self, form: Linear) -> int:
        return self.add(Derived(form, boolean=True), 0.0, 1.0)

    def _is_integral(self, definition: Definition) -> bool:
        if isinstance(definition, Linear):
            whole = all(float(c).is_integer() for c in (*definition.coefficients, definition.constant))
            return whole and all(self.integer[arg] for arg in definition.args)
        if isinstance(definition, Apply):
            keeps_integrality = definition.atom in _KEEP_INTEGRALITY and all(
                n > 0 and n % 1 == 0 for n in definition.numbers
            )
            return keeps_integrality and all(self.integer[arg] for arg in definition.args)
        return isinstance(definition, Derived) and definition.boolean

    def is_variable(self, quantity: int) -> bool:
        return isinstance(self.definitions[quantity], OriginalVariable | Derived)

    def is_binary(self, quantity: int) -> bool:
        return self.integer[quantity] and self.lower[quantity] >= 0 and self.upper[quantity] <= 1

    def support(self, quantity: int) -> frozenset[int]:
        """The variables that a quantity depends on."""
        if (support := self._supports.get(quantity)) is None:
            support = frozenset(q for q in self.closure([quantity]) if self.is_variable(q))
            if quantity not in self.wide:
                self._supports[quantity] = support
        return support

    def closure(self, roots: Iterable[int]) -> set[int]:
        """`roots` and all that they are made of."""
        found = set(roots)
        stack = list(found)
        while stack:
            quantity = stack.pop()
            args = self.definitions[quantity].args
            if args:
                if quantity in self.estimators:
                    args += self.estimators[quantity].args
                fresh = set(args) - found
                found |= fresh
                stack.extend(fresh)
        return found


class Row(NamedTuple):
    """`lower <= sum(coefficients * args) <= upper`."""

    args: tuple[int, ...]
    coefficients: tuple[float, ...]
    lower: float
    upper: float
    label: str = ""
    span: Span | None = None
    implied: bool = False  # follows from the other rows, and is there for the relaxation alone


def make_row(terms: Iterable[tuple[int, float]], lower: float, upper: float, implied: bool = False) -> Row:
    form = make_linear(terms)
    return Row(form.args, form.coefficients, lower, upper, implied=implied)


def added_up(numbers: list[float]) -> float:
    """The sum, which is zero if only the rounding of the numbers keeps it from that, as in `0.1 + 0.2 - 0.3`."""
    try:
        total = math.fsum(numbers)
    except (ValueError, OverflowError):
        return math.nan
    return 0.0 if abs(total) < 2.3e-16 * sum(abs(number) for number in numbers if number % 1 > 0) else total


def make_linear(terms: Iterable[tuple[int, float]], constant: float = 0.0) -> Linear:
    """Sorted, with repeats added up and zeros left out."""
    total: dict[int, float] = {}
    repeats: dict[int, list[float]] = {}
    for quantity, coefficient in terms:
        if quantity in total:
            repeats.setdefault(quantity, [total[quantity]]).append(coefficient)
        else:
            total[quantity] = float(coefficient)
    for quantity, coefficients in repeats.items():
        total[quantity] = added_up(coefficients)
    args = tuple(sorted(quantity for quantity, coefficient in total.items() if coefficient))
    return Linear(args, tuple(total[quantity] for quantity in args), constant)


def terms_of(form: Linear | Row) -> Iterator[tuple[int, float]]:
    return zip(form.args, form.coefficients, strict=True)


class ImpliedHull(NamedTuple):
    """The convex hull of what some rows say of a few quantities. It follows from the rows, so a pass may drop it."""

    result: int
    estimator: Estimator
    deferred: frozenset[int]  # variables whose rows say no more of the others than the hull does
    detail: Any = None  # for the structure that found it


# From the quantities and rows of one scope: results, with estimators that relax several of their functions jointly.
HullFinder: TypeAlias = Callable[[Quantities, Iterable[int], Iterable[Row]], Iterable[tuple[int, Estimator]]]


class Scope(NamedTuple):
    """The top level or one term."""

    indicators: frozenset[int] = frozenset()  # the Booleans that are true where it is selected
    rows: tuple[Row, ...] = ()
    domain_conditions: frozenset[int] = frozenset()  # quantities that must be defined here, in a row or not
    disjunctions: tuple["ScopedDisjunction", ...] = ()
    hulls: tuple[ImpliedHull, ...] = ()


class ScopedDisjunction(NamedTuple):
    """Exactly one term is selected if the enclosing scope is, and none otherwise."""

    terms: tuple[Scope, ...]
    name: str


class Program(NamedTuple):
    model: Model
    quantities: Quantities
    objective: int  # a Linear quantity, to be minimised
    root: Scope
    bounds: Mapping[int, tuple[float, float]] = {}  # tighter than the quantities' own, for those of the root
    hull_finders: tuple[HullFinder, ...] = ()


def scopes(scope: Scope) -> Iterator[Scope]:
    """`scope` and every scope inside it, parents first."""
    yield scope
    for disjunction in scope.disjunctions:
        for term in disjunction.terms:
            yield from scopes(term)


def named_in(scope: Scope) -> set[int]:
    """The quantities that the scope's own rows and domain conditions name."""
    return set(scope.domain_conditions).union(*(row.args for row in scope.rows))


def held_in(scope: Scope) -> set[int]:
    """Those too that its implied hulls name."""
    return named_in(scope).union(*((hull.result, *hull.estimator.args) for hull in scope.hulls))


def named_under(disjunction: ScopedDisjunction) -> set[int]:
    return set().union(*(held_in(scope) for term in disjunction.terms for scope in scopes(term)))
