"""A sum of quantities as a sum of products of powers, a form that does not depend on how it was written."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from gdpc import atoms
from gdpc.ir import functions
from gdpc.passes.classify.box import DEEPEST, Box, combined, single
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Definition, Linear, added_up, make_linear, terms_of

Powers: TypeAlias = tuple[tuple[int, float], ...]  # each base with its exponent, sorted
Signomial: TypeAlias = dict[Powers, float]

_MOST_SUMMANDS = 64  # of one product that is multiplied out
_MOST_FACTORS = 200


def powers_of(factors: Iterable[tuple[int, float]]) -> Powers:
    """An exponent that only rounding keeps from 1, as in `(x^49)^(1/49)`, is 1."""
    return tuple((q, 1.0 if abs(e - 1) < 4e-16 else e) for q, e in terms_of(make_linear(factors)))


def long_monomial(definitions: list[Definition], quantity: int) -> list[tuple[int, float]]:
    """Its factors, if lowering has written a monomial as the exponential of a sum of logarithms."""
    outer = definitions[quantity]
    form = definitions[outer.args[0]] if isinstance(outer, Apply) and outer.atom is atoms.Exp else None
    if not isinstance(form, Linear) or form.constant:
        return []
    factors, terms = [], list(terms_of(form))
    for summand, exponent in terms:
        match definitions[summand]:
            case Apply((base,), atoms.Log):
                factors.append((base, exponent))
            case Linear(_, _, 0) as curve if summand in form.args:  # the logarithms in one variable are grouped
                terms += [(q, exponent * c) for q, c in terms_of(curve)]
            case _:
                return []
    return factors


class Products:
    """Each result equals the quantity wherever that is defined on the box."""

    def __init__(self, algebra: Algebra, box: Box) -> None:
        self.algebra = algebra
        self.box = box
        self.definitions = algebra.quantities.definitions
        self._known: dict[int, tuple[float, Powers]] = {}

    def argument(self, quantity: int, atom: type[atoms.Operator]) -> int | None:
        """Its first argument, if the quantity is this function."""
        definition = self.definitions[quantity]
        return definition.args[0] if isinstance(definition, Apply) and definition.atom is atom else None

    def factors(self, quantity: int, depth: int = 0) -> tuple[float, Powers]:
        """A number and powers. A base that cannot be positive has its sign moved into the number."""
        if quantity not in self._known:
            self.box.poll()
            found = self._split(quantity, depth + 1) if depth < DEEPEST else None
            if found is None or not 0 < abs(found[0]) < math.inf or len(found[1]) > _MOST_FACTORS:
                lo, hi = self.box.range(quantity)
                # The logarithm and the entropy keep their signs, so that they are still known for what they are.
                is_negative = lo < 0 and hi <= 0 and not self._is_logarithmic(quantity)
                base = self._negated(quantity) if is_negative else quantity
                found = -1.0 if is_negative else 1.0, ((base, 1.0),)
            self._known[quantity] = found
        return self._known[quantity]

    def _negated(self, quantity: int) -> int:
        form = self.definitions[quantity]
        is_sum = isinstance(form, Linear) and not self.box.is_affine(quantity)
        return self.algebra.linear(
            combined([(-1.0, form if isinstance(form, Linear) and is_sum else single(quantity))])
        )

    def _is_logarithmic(self, quantity: int) -> bool:
        return any(self.argument(quantity, atom) is not None for atom in (atoms.Log, atoms.XLogX))

    def _split(self, quantity: int, depth: int) -> tuple[float, Powers] | None:
        match self.definitions[quantity]:
            case Linear((arg,), (scale,), 0):
                parts = [(arg, 1.0)]
            case Apply((a, b), atoms.Product | atoms.Quotient as atom):
                scale, parts = 1.0, [(a, 1.0), (b, 1.0 if atom is atoms.Product else -1.0)]
            case Apply((base,), atoms.Power, (exponent,)):
                scale, parts = 1.0, [(base, exponent)]
            case Apply(_, atoms.Exp) if parts := long_monomial(self.definitions, quantity):
                scale = 1.0
            case _:
                return None
        found: list[tuple[int, float]] = []
        for part, exponent in parts:
            own, powers = self.factors(part, depth)
            if exponent % 1 and not (own > 0 and self.are_nonnegative(powers)):
                own, powers = 1.0, ((part, 1.0),)
            scale *= functions.value("pow", [own, exponent])
            found += [(q, e * exponent) for q, e in powers]
        return scale, powers_of(found)

    def are_nonnegative(self, powers: Powers) -> bool:
        return all(self.box.is_nonnegative(q) for q, _ in powers)

    def has_magnitudes(self, powers: Powers) -> bool:
        """Whether each base can be replaced by its absolute value, and no pole lies inside the box."""
        return all(self.box.is_nonnegative(q) or (e > 0 and e % 2 == 0) for q, e in powers)

    def magnitude(self, quantity: int) -> int:
        """Its absolute value, whose sign is known in every scope."""
        return quantity if self.algebra.nonnegative(quantity) else self.algebra.apply(atoms.Abs, (quantity,))

    def logarithm(self, quantity: int) -> Linear | None:
        """The logarithm of a product of factors that are not negative, as a sum."""
        scale, powers = self.factors(quantity)
        if not (scale > 0 and (powers == ((quantity, 1.0),) or self.are_nonnegative(powers))):
            return None
        return self.logarithms(powers)._replace(constant=math.log(scale))

    def logarithms(self, powers: Powers) -> Linear:
        inner = [(self.argument(q, atoms.Exp), q, e) for q, e in powers]
        return make_linear((self.algebra.apply(atoms.Log, (q,)) if arg is None else arg, e) for arg, q, e in inner)

    def multiplied_out(self, terms: Iterable[tuple[int, float]]) -> Signomial | None:
        """Products are distributed over sums that are not affine, and over the logarithms of products."""
        found: dict[Powers, list[float]] = defaultdict(list)
        for quantity, coefficient in terms:
            scale, powers = self.factors(quantity)
            stack = [(scale * coefficient, powers)]
            for _ in range(2 * _MOST_SUMMANDS + 2 * len(self.definitions[powers[0][0]].args if powers else ())):
                if not stack:
                    break
                scale, powers = stack.pop()
                opened = next(((q, parts) for q, e in powers if e == 1 and (parts := self._opened(q))), None)
                if opened is None:
                    found[powers].append(scale)
                else:
                    stack += [(scale * c, powers_of([*powers, (opened[0], -1.0), *own])) for c, own in opened[1]]
            if stack:
                return None
        totals = {powers: added_up(parts) for powers, parts in found.items()}
        return {p: c for p, c in totals.items() if c} if all(map(math.isfinite, totals.values())) else None

    def _opened(self, quantity: int) -> list[tuple[float, Powers]] | None:
        if (arg := self.argument(quantity, atoms.XLogX)) is not None:
            scale, powers = self.factors(arg)
            return [(scale, (*powers, (self.algebra.apply(atoms.Log, (arg,)), 1.0)))]
        form: object = self.definitions[quantity]
        if (arg := self.argument(quantity, atoms.Log)) is not None:
            form = self.logarithm(arg)
            if form == Linear((quantity,), (1.0,)):
                return None
        if not isinstance(form, Linear) or self.box.is_affine(quantity):
            return None
        if arg is None and len(form.args) == 1 and not form.constant:  # a base that `factors` has negated
            return None
        parts = map(self.factors, form.args)
        found = [(c * scale, powers) for c, (scale, powers) in zip(form.coefficients, parts, strict=True)]
        return [*found, (form.constant, ())] if form.constant else found
