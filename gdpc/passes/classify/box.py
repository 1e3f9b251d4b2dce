"""What the bounds and the linear rows of one scope say of each quantity: its range, and its affine form."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from gdpc.atoms import Operator
from gdpc.atoms.base import Interval
from gdpc.kernels.intervals import ANYWHERE, Span
from gdpc.passes.program import Apply, Linear, Quantities, Row, added_up, make_linear, terms_of

DEEPEST = 50  # levels of an expression. Nothing is known of what lies below.
LARGEST_FORM = 2000  # variables of a quadratic, whose matrix is dense

_Direction: TypeAlias = tuple[tuple[int, ...], tuple[float, ...]]


class Box:
    """The declared bounds, cut by the linear rows of a scope and of those around it.

    A row bounds a variable or an affine form only if it is a multiple of that. Nothing is propagated.
    """

    def __init__(
        self,
        quantities: Quantities,
        bounds: Mapping[int, tuple[float, float]],
        poll: Callable[[], None],
        rows: Iterable[Row] = (),
        outer: "Box | None" = None,
    ) -> None:
        self.quantities = quantities
        self.poll = poll
        self._bounds, self._rows, self._outer = bounds, rows, outer
        self._ranges: dict[int, Span] = {}
        self._affine: dict[int, Linear] = {} if outer is None else outer._affine
        self._is_affine: dict[int, bool] = {} if outer is None else outer._is_affine

    def inner(self, rows: Iterable[Row]) -> "Box":
        return Box(self.quantities, self._bounds, self.poll, rows, self)

    @cached_property
    def _linear_rows(self) -> Mapping[tuple[int, ...], list[Row]]:
        """By their variables."""
        own = defaultdict(list)
        outer = {} if self._outer is None else self._outer._linear_rows
        for row in self._rows:
            own[row.args].append(row)
        for args, rows in own.items() if outer else ():
            rows += outer.get(args, ())
        return ChainMap(dict(own), outer) if outer else dict(own)  # type: ignore[arg-type]  # never written to

    def rows_in(self, variables: tuple[int, ...]) -> list[Row]:
        """Those that name exactly these variables, which are sorted."""
        return self._linear_rows.get(variables, [])

    def is_affine(self, quantity: int, depth: int = 0) -> bool:
        form = self.quantities.definitions[quantity]
        if not isinstance(form, Linear):
            return not form.args
        if quantity not in self._is_affine:
            self._is_affine[quantity] = depth < DEEPEST and all(self.is_affine(q, depth + 1) for q in form.args)
        return self._is_affine[quantity]

    def affine(self, quantity: int) -> Linear | None:
        """The quantity in terms of variables and of very long subtotals, unless it is not affine."""
        form = self.quantities.definitions[quantity]
        if not self.is_affine(quantity):
            return None
        if not isinstance(form, Linear) or (quantity in self.quantities.subtotals and len(form.args) > LARGEST_FORM):
            return single(quantity)
        if all(map(self.quantities.is_variable, form.args)):
            return form
        if quantity not in self._affine:
            parts = ((c, self.affine(q) or single(q)) for q, c in terms_of(form))
            self._affine[quantity] = combined(parts, form.constant)
        return self._affine[quantity]

    def is_nonnegative(self, quantity: int) -> bool:
        return self.range(quantity).lo >= 0

    def size(self, quantity: int) -> float:
        """A power of two near its larger values."""
        variables, (lo, hi) = self.quantities.variables, self.range(quantity)
        size = (variables[quantity].size if quantity < len(variables) else None) or max(-lo, hi)
        return math.ldexp(0.5, math.frexp(size)[1]) if 0 < size < math.inf else 1.0

    def range(self, quantity: int, depth: int = 0) -> Span:
        """Encloses the values that the quantity has."""
        if quantity not in self._ranges:
            definition, found = self.quantities.definitions[quantity], ANYWHERE
            args = [self.range(arg, depth + 1) if depth < DEEPEST else ANYWHERE for arg in definition.args]
            if isinstance(definition, Apply):
                self.poll()
                atom, box = operator_on(definition, args)
                found = Span(*(end.item() for end in atom.image(box)))
            elif isinstance(definition, Linear):
                found = range_of_sum(definition, args)
            known = [found, (self.quantities.lower[quantity], self.quantities.upper[quantity])]
            if quantity not in self.quantities.wide and (form := self.affine(quantity)) is not None:
                known += [self._bounds.get(quantity, ANYWHERE), *self._stated(form)]
            lo, hi = max(lo for lo, _ in known), min(hi for _, hi in known)
            self._ranges[quantity] = Span(float(lo), float(hi)) if lo <= hi else ANYWHERE
        return self._ranges[quantity]

    def range_of(self, form: Linear) -> Span:
        """Of an affine form."""
        known = [range_of_sum(form, [self.range(arg) for arg in form.args]), *self._stated(form)]
        return Span(max(lo for lo, _ in known), min(hi for _, hi in known))

    def _stated(self, form: Linear) -> Iterable[Span]:
        for row in self.rows_in(form.args) if form.args else ():
            if _direction(row) == _direction(form):
                ratio = form.coefficients[0] / row.coefficients[0]
                yield range_of_sum(Linear((0,), (ratio,), form.constant), [Span(row.lower, row.upper)])


def operator_on(definition: Apply, ranges: list[Span]) -> tuple[Operator, Interval]:
    """The atom of one instance, and its box."""
    box = Interval(np.array([[lo] for lo, _ in ranges]), np.array([[hi] for _, hi in ranges]))
    return definition.atom(np.array(definition.numbers)[:, None], box), box


def combined(parts: Iterable[tuple[float, Linear]], constant: float = 0.0) -> Linear:
    """The sum of multiples of forms."""
    parts = list(parts)
    constant = added_up([constant, *(c * form.constant for c, form in parts)])
    return make_linear(((q, c * own) for c, form in parts for q, own in terms_of(form)), constant)


def single(quantity: int) -> Linear:
    return Linear((quantity,), (1.0,))


def _direction(form: Linear | Row) -> _Direction:
    return form.args, tuple(c / form.coefficients[0] for c in form.coefficients)


def range_of_sum(form: Linear, ranges: list[Span]) -> Span:
    """Rounded outward. As in lowering, a sum that only the rounding of its numbers keeps from zero is zero."""
    ends = []
    for way in (-1, 1):
        parts = [form.constant, *(c * each[way * c > 0] for c, each in zip(form.coefficients, ranges, strict=True))]
        size = sum(map(abs, parts))
        if not size < math.inf:
            ends.append(way * math.inf)
        else:
            total = added_up(parts)
            is_exact = not total or (len(parts) == 2 and not parts[0] and abs(form.coefficients[0]) == 1)
            ends.append(total if is_exact else total + way * 4e-16 * size)
    return Span(*ends)
