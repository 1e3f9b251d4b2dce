"""The products that a program has, whichever multiple or shift of each factor it writes.

`x * (1 - y)` is linear in `x * y` and `x`, and so is `x * z` where a row says `z == 2 * y + 1`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gdpc import atoms
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, Program, Quantities, added_up, make_linear, named_in, scopes, terms_of

_WIDEST_SCALE = 1e6  # between a quantity and its base
_LONGEST_SHIFT = 4.0  # in widths of the base's range
_FAINT = 1e-10  # of the largest summand's coefficient


class Affine(NamedTuple):
    """`scale * base + shift`."""

    base: int
    scale: float = 1.0
    shift: float = 0.0

    def mapped(self, scale: float, shift: float) -> "Affine":
        return Affine(self.base, scale * self.scale, added_up([scale * self.shift, shift]))


def factors_of(quantities: Quantities, quantity: int) -> tuple[int, int] | None:
    """Of a product or a square."""
    match quantities.definitions[quantity]:
        case Apply((a, b), atoms.Product):
            return a, b
        case Apply((a,), atoms.Power, (2.0,)):
            return a, a
    return None


def total(parts: Iterable[tuple[Linear, float]]) -> Linear:
    """The sum of forms times their weights, for a row that says that it is zero.

    It is empty if a number in it is faint. That may be what rounding has left of a redundant balance, and
    `1e-16 * x * y == 0` would rule out most points.
    """
    parts = list(parts)
    terms = [(q, weight * c) for form, weight in parts for q, c in terms_of(form)]
    found = make_linear(terms, added_up([weight * form.constant for form, weight in parts]))
    faint = _FAINT * max((abs(c) for _, c in terms), default=0.0)
    return Linear((), ()) if any(0 < abs(c) < faint for c in (*found.coefficients, found.constant)) else found


def single(quantity: int) -> Linear:
    return Linear((quantity,), (1.0,))


class Products:
    """Of products that differ by linear terms alone, the outermost stands for all."""

    def __init__(self, program: Program) -> None:
        self.quantities = quantities = program.quantities
        self.algebra = Algebra(quantities)
        self._parent: dict[int, Affine] = {}
        for quantity, definition in enumerate(quantities.definitions):
            if isinstance(definition, Linear) and len(definition.args) == 1 and quantity != program.objective:
                self._join(quantity, definition.args[0], definition.coefficients[0], definition.constant)
        for row in program.root.rows:
            if len(row.args) == 2 and row.lower == row.upper:
                (a, b), (first, second) = row.args, row.coefficients
                self._join(b, a, -first / second, row.lower / second)
        self.partners: dict[int, dict[int, int]] = defaultdict(dict)  # by the bases of both factors
        for named in (quantities.definitions[program.objective].args, *map(named_in, scopes(program.root))):
            for quantity in sorted(quantities.closure(named)):
                if factors := factors_of(quantities, quantity):
                    self._enter(quantity, *factors)

    def affine(self, quantity: int) -> Affine:
        scale, shift = 1.0, 0.0
        while parent := self._parent.get(quantity):
            quantity, scale, shift = parent.mapped(scale, shift)
        return Affine(quantity, scale, shift)

    def base(self, quantity: int) -> int:
        return self.affine(quantity).base if quantity in self._parent else quantity

    def _join(self, quantity: int, other: int, scale: float, shift: float) -> None:
        """Notes that `quantity == scale * other + shift`."""
        target = self.affine(other).mapped(scale, shift)
        own = self.affine(quantity)
        if self._is_moderate(target) and own.base != target.base:
            joined = target.mapped(1 / own.scale, -own.shift / own.scale)
            if own.base < joined.base:  # the earlier one is the base, so that paths stay short
                own, joined = joined, Affine(own.base, 1 / joined.scale, -joined.shift / joined.scale)
            self._parent[own.base] = joined

    def _is_moderate(self, affine: Affine) -> bool:
        """A shift far beyond the base's range gives rows whose large terms cancel, and leave their rounding behind."""
        width = self.quantities.upper[affine.base] - self.quantities.lower[affine.base]
        reach = _LONGEST_SHIFT * abs(affine.scale) * (width if math.isfinite(width) else 1.0)
        return 1 / _WIDEST_SCALE < abs(affine.scale) < _WIDEST_SCALE and abs(affine.shift) <= reach

    def _enter(self, product: int, a: int, b: int) -> None:
        a, b = self.base(a), self.base(b)
        self.partners[b][a] = self.partners[a].setdefault(b, product)

    def find(self, a: int, b: int) -> int | None:
        """The product that stands for this one."""
        return self.partners.get(self.base(a), {}).get(self.base(b))

    def spelling(self, base: int, partners: Iterable[int]) -> int:
        """The quantity with this base that a product with one of the partners has as its factor."""
        product = next(product for q in partners if (product := self.find(q, base)) is not None)
        return next(q for q in self.quantities.definitions[product].args if self.base(q) == base)

    def is_factor(self, quantity: int) -> bool:
        """Of a product other than its square."""
        return any(other != self.base(quantity) for other in self.partners.get(self.base(quantity), ()))

    def has(self, a: int, b: int) -> bool:
        return self.find(a, b) is not None or (a == b and self.quantities.is_binary(a))

    def times(self, a: int, b: int) -> Linear:
        """`a * b`, through the product that stands for it. If there is none, it is made."""
        if a == b and self.quantities.is_binary(a):
            return single(a)
        if (product := self.find(a, b)) is None:
            product = self.algebra.power(a, 2.0) if a == b else self.algebra.apply(atoms.Product, (a, b))
            self._enter(product, a, b)
        factors = factors_of(self.quantities, product)
        assert factors is not None
        if sorted(factors) == sorted((a, b)):
            return single(product)
        first, second = factors if self.base(factors[0]) == self.base(a) else factors[::-1]
        (a_scale, a_shift), (b_scale, b_shift) = self._in_terms_of(a, first), self._in_terms_of(b, second)
        return make_linear([(product, a_scale * b_scale), (a, b_shift), (b, a_shift)], -a_shift * b_shift)

    def _in_terms_of(self, quantity: int, other: int) -> tuple[float, float]:
        own, theirs = self.affine(quantity), self.affine(other)
        scale = own.scale / theirs.scale
        return scale, added_up([own.shift, -scale * theirs.shift])
