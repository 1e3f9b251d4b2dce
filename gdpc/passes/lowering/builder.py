"""Builds quantities from linear forms, and recognises the structures that have an envelope of their own."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce

from gdpc import atoms
from gdpc.atoms import Operator
from gdpc.atoms.operators.atom import is_nonnegative
from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.shape import shape_of
from gdpc.ir.source import Span
from gdpc.passes.program import Apply, Estimator, Linear, Quantities, make_linear, terms_of

_MOST_CURVE_OPERATORS = 60  # past this, intervals on the second derivative say nothing
_LONGEST_CHAIN = 32  # factors. The partial products of a chain name the square of its length in variables.


def call_of(definition: Apply, args: tuple[Expr, ...]) -> Call:
    """An operator as a model would write it, with these expressions for its arguments."""
    if definition.atom is atoms.XLogX:
        return Call("mul", (*args, Call("log", args)))
    return Call(definition.atom.name, (*args, *definition.numbers))


def expression_of(quantities: Quantities, quantity: int, known: dict[int, Expr]) -> Expr:
    """A quantity as an expression. `known` holds the leaves, and gains the rest."""
    if quantity in known:
        return known[quantity]
    definition = quantities.definitions[quantity]
    args = tuple(expression_of(quantities, arg, known) for arg in definition.args)
    expr: Expr
    if isinstance(definition, Linear):
        expr = Sum(definition.constant, definition.coefficients, args)  # type: ignore[arg-type]  # none is a number
    elif not isinstance(definition, Apply):
        expr = Var(quantity)
    else:
        expr = call_of(definition, args)
    known[quantity] = expr
    return expr


class Algebra:
    def __init__(self, quantities: Quantities) -> None:
        self.quantities = quantities
        self.span: Span | None = None
        # For a function of one quantity alone: that quantity, and the number of nonlinear operators above it.
        self._univariate: dict[int, tuple[int, int]] = {}

    def linear(self, form: Linear) -> int:
        if len(form.args) == 1 and form.coefficients[0] == 1 and form.constant == 0:
            return form.args[0]
        if len({self._base(arg)[0] for arg in form.args}) > 1:
            form = self.grouped(form)
        lower = self.quantities.lower
        upper = self.quantities.upper
        least = form.constant + sum(c * (lower[q] if c > 0 else upper[q]) for q, c in terms_of(form))
        return self._note(self.quantities.add(form, 0.0 if least >= 0 else -math.inf), 0)

    def apply(self, atom: type[Operator], args: tuple[int, ...], numbers: tuple[float, ...] = ()) -> int:
        if atom in (atoms.Product, atoms.Max, atoms.LogMean):
            args = tuple(sorted(args))
        nonnegative = is_nonnegative(atom, numbers, all(map(self.nonnegative, args)))
        upper = self._largest_share(*args) if atom is atoms.Quotient else math.inf
        quantity = self.quantities.add(Apply(args, atom, numbers), 0.0 if nonnegative else -math.inf, upper)
        self.quantities.spans.setdefault(quantity, self.span)
        return self._note(quantity, 1)

    def _largest_share(self, part: int, whole: int) -> float:
        """An upper bound on a quotient like `x / (x + y)`, for which intervals have none near the origin."""
        form = self.quantities.definitions[whole]
        if not (isinstance(form, Linear) and part in form.args and all(map(self.nonnegative, form.args))):
            return math.inf
        is_sum_of_parts = min(form.constant, *form.coefficients) >= 0
        return math.nextafter(1 / dict(terms_of(form))[part], math.inf) if is_sum_of_parts else math.inf

    def nonnegative(self, quantity: int) -> bool:
        return self.quantities.lower[quantity] >= 0

    def power(self, quantity: int, exponent: float) -> int:
        if exponent == 1 or (exponent > 0 and self.quantities.is_binary(quantity)):
            return quantity
        power = self.apply(atoms.Power, (quantity,), (exponent,))
        if exponent == 0.5:
            self._recognise_norm(power, self.quantities.definitions[quantity])
        return power

    def monomial(self, exponents: dict[int, float]) -> int:
        """The product of one or more powers."""
        above = {q: e for q, e in exponents.items() if e > 0}
        below = {q: -e for q, e in exponents.items() if e < 0}
        if self._is_long_signomial(exponents):
            logarithms = ((self.apply(atoms.Log, (q,)), e) for q, e in exponents.items())
            product = self.apply(atoms.Exp, (self.linear(make_linear(logarithms)),))
        elif above and below and all(e.is_integer() for e in below.values()):
            product = self.apply(atoms.Quotient, (self._chain(above), self._chain(below)))
        else:
            product = self._chain(exponents)
        plain = sorted(exponents.values()) == [-1, 1] or set(exponents.values()) == {1}
        if len(exponents) > 1 and not plain and all(map(self.nonnegative, exponents)):
            args = tuple(sorted(exponents))
            self._estimate(product, Estimator(args, atoms.Monomial, tuple(exponents[q] for q in args)))
        return product

    def _is_long_signomial(self, exponents: dict[int, float]) -> bool:
        """A sum of logarithms is separable, so its tangents converge where those of a long product do not."""
        is_positive = all(self.quantities.lower[q] > 0 for q in exponents)
        return len(exponents) > 3 and is_positive and not all(e.is_integer() for e in exponents.values())

    def _chain(self, exponents: dict[int, float]) -> int:
        # Binaries last: a product with one is exact, however the rest is relaxed.
        factors = [
            self.power(q, exponents[q]) for q in sorted(exponents, key=lambda q: (self.quantities.is_binary(q), q))
        ]
        while len(exponents) > _LONGEST_CHAIN and len(factors) > 2:
            factors = [reduce(self._times, factors[k : k + 2]) for k in range(0, len(factors), 2)]
        return reduce(self._times, factors)

    def _times(self, first: int, second: int) -> int:
        return self.power(first, 2.0) if first == second else self.apply(atoms.Product, (first, second))

    def grouped(self, form: Linear) -> Linear:
        """The same form, in which the nonlinear summands in any one quantity have become a single curve."""
        if not any(arg in self._univariate for arg in form.args):
            return form
        groups: dict[int, list[tuple[int, float]]] = defaultdict(list)
        terms: list[tuple[int, float]] = []
        for quantity, coefficient in terms_of(form):
            base, operators = self._base(quantity)
            (groups[base] if operators else terms).append((quantity, coefficient))
        for group in groups.values():
            scale = math.copysign(math.ldexp(0.5, math.frexp(group[0][1])[1]), group[0][1])
            whole = (self.linear(make_linear((q, c / scale) for q, c in group)), scale) if group[1:] else group[0]
            self._seal(whole[0])
            terms.append(whole)
        return make_linear(terms, form.constant)

    def adopt(self, quantities: Iterable[int]) -> None:
        """Learns which of these, that another `Algebra` made, are functions of one quantity. Arguments come first."""
        for quantity in quantities:
            if (definition := self.quantities.definitions[quantity]).args and quantity not in self._univariate:
                self._note(quantity, isinstance(definition, Apply))

    def _base(self, quantity: int) -> tuple[int, int]:
        return self._univariate.get(quantity, (quantity, 0))

    def _note(self, quantity: int, operators: int) -> int:
        args = self.quantities.definitions[quantity].args
        bases = [self._base(arg) for arg in args]
        if len({base for base, _ in bases}) == 1:
            self._univariate[quantity] = bases[0][0], operators + sum(count for _, count in bases)
        else:
            for arg in args:
                self._seal(arg)
        return quantity

    def _seal(self, quantity: int) -> None:
        """Called on a maximal expression in one quantity."""
        base, operators = self._base(quantity)
        if 2 <= operators <= _MOST_CURVE_OPERATORS and quantity not in self.quantities.estimators:
            shape, numbers = shape_of(expression_of(self.quantities, quantity, {base: Var(0)}))
            self._estimate(quantity, Estimator((base,), atoms.Curve, numbers, shape))

    def _recognise_norm(self, root: int, radicand: object) -> None:
        if not isinstance(radicand, Linear) or min(radicand.constant, *radicand.coefficients, 0.0) < 0:
            return
        squares = [self.quantities.definitions[arg] for arg in radicand.args]
        if squares and all(isinstance(s, Apply) and s[1:] == (atoms.Power, (2.0,)) for s in squares):
            args = tuple(square.args[0] for square in squares)
            self._estimate(root, Estimator(args, atoms.Norm, (radicand.constant, *radicand.coefficients)))

    def _estimate(self, quantity: int, estimator: Estimator) -> None:
        # A product in a single quantity is left to its curve, which is the envelope.
        if estimator.atom is not atoms.Monomial or quantity not in self._univariate:
            self.quantities.estimators.setdefault(quantity, estimator)
            self.quantities.spans.setdefault(quantity, self.span)
