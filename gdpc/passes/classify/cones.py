"""Rows whose function is not convex, though the set that they allow is: second-order cones and power cones."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gdpc.atoms.base import Array
from gdpc.ir import functions
from gdpc.passes.classify import quadratic
from gdpc.passes.classify.box import Box, combined
from gdpc.passes.classify.forms import Forms
from gdpc.passes.classify.products import powers_of
from gdpc.passes.classify.quadratic import ONE, Quadratic, Square, Summand
from gdpc.passes.program import Linear, terms_of

_OPENING = 1 + 1e-12  # a cone is widened by this, for the rounding of its coefficients
_SMALL_CONE = 6  # arguments; for these the linear rows are searched for the half that is meant
_MIXES = 4.0 ** np.arange(-10, 11)


def as_cone(forms: Forms, form: Linear) -> Linear | None:
    """A convex function that is at most zero at the same points of the box as `form`."""
    return _second_order(forms, form) or _power_cone(forms, form)


def _second_order(forms: Forms, form: Linear) -> Linear | None:
    """A quadratic with one negative eigenvalue is `|w|^2 - axis^2`, and the sign of the axis makes that a cone."""
    summands = forms.summands(form)
    if summands is None or not _is_worth_trying(forms, summands):
        return None
    for spelt in quadratic.spellings(forms.box, summands):
        if (found := quadratic.homogeneous(forms.box, spelt, may_be_cone=True)) is None:
            continue
        whole, squares = found[0], sorted(found[1], key=lambda square: square.weight)
        has_square = any(a == b for _, a, b in summands)
        if len(squares) < 3 - has_square or squares[0].weight > 0:
            continue
        axis = whole.form(squares[0].direction)
        lo, hi = forms.box.range_of(axis)
        if sign := 1 if lo >= 0 else -1 if hi <= 0 else _half(forms.box, whole, squares):
            others = [square._replace(weight=-square.weight / squares[0].weight) for square in squares[1:]]
            norm = forms.root(quadratic.sum_of_squares(forms.algebra, whole, others))
            forms.kinds.append("second-order cone")
            # The same goes for the terms of the axis that cancel.
            return combined([(1.0, norm), (-sign * _OPENING, axis)], -(_OPENING - 1) * abs(axis.constant))
    return None


def _is_worth_trying(forms: Forms, summands: list[Summand]) -> bool:
    *products, (_, linear, _) = summands
    if len(products) > 1 and all(c < 0 and a == b for c, a, b in products):
        return False
    factors = [a.args + b.args for _, a, b in products]
    # A product with a binary is relaxed exactly, and a lone product has the row of `strengthen.cones`.
    if all(any(map(forms.quantities.is_binary, pair)) for pair in factors):
        return False
    is_lone = len(factors) == 1 and not linear.args and len(set(factors[0])) == 2
    return not (is_lone and all(map(forms.algebra.nonnegative, factors[0])))


def _half(box: Box, whole: Quadratic, squares: list[Square]) -> int:
    """The sign of the axis, or 0. A form that cannot be negative shows it if it is negative all over the other half."""
    if len(whole.args) > _SMALL_CONE:
        return 0
    units = np.array([*map(box.size, whole.args), 1.0])
    basis = np.array([math.sqrt(abs(weight)) * direction * units for weight, direction, _ in squares])
    known = np.array([whole.vector(form) * units for form in _nonnegative_forms(box, whole.args)])
    weights = np.linalg.lstsq(basis.T, known.T)[0].T
    is_spanned = np.abs(weights @ basis - known).max(axis=1) <= 1e-14 * np.abs(known).max(axis=1)
    weights = weights[is_spanned] / np.linalg.norm(weights[is_spanned], axis=1, keepdims=True)
    mixed: Array = (weights[:, None, None] + _MIXES[:, None] * weights[None, :, None]).reshape(-1, len(basis))
    inside = mixed[np.abs(mixed[:, 0]) > (1 + 1e-6) * np.linalg.norm(mixed[:, 1:], axis=1) + 1e-6]
    return int(np.sign(inside[0, 0])) if len(inside) else 0


def _nonnegative_forms(box: Box, args: list[int]) -> Iterator[Linear]:
    yield ONE
    sums = [(Linear((arg,), (1.0,)), *box.range(arg)) for arg in args]
    sums += [(form, 0.0 if lo > 0 else -math.inf, 0.0 if hi < 0 else math.inf) for form, lo, hi in sums]
    for count in range(2, len(args) + 1):
        rows = [row for some in combinations(args, count) for row in box.rows_in(some)]
        sums += [(Linear(row.args, row.coefficients), row.lower, row.upper) for row in rows[: 2 * _SMALL_CONE]]
    for form, lo, hi in sums:
        yield from (combined([(way, form)], -way * end) for way, end in ((1.0, lo), (-1.0, hi)) if math.isfinite(end))


def _power_cone(forms: Forms, form: Linear) -> Linear | None:
    """`small <= large` for two monomials, as the root of both sides that makes the large one a geometric mean."""
    if len(form.args) + bool(form.constant) != 2:
        return None
    sides = [(c * forms.products.factors(q)[0], forms.products.factors(q)[1]) for q, c in terms_of(form)]
    (minus, large), (plus, small) = sorted([*sides, (form.constant, ())][:2])
    if not (minus < 0 < plus and forms.products.are_nonnegative(large) and forms.products.has_magnitudes(small)):
        return None
    ratio = [*large, *((q, -e) for q, e in small)]
    above, below = [(q, e) for q, e in ratio if e > 0], [(q, -e) for q, e in ratio if e < 0]
    degree = sum(e for _, e in above)
    is_lone_product = (
        not below and [e for _, e in above] == [1, 1] and all(forms.algebra.nonnegative(q) for q, _ in above)
    )
    if len(above) < 2 or len(below) > 1 or len(dict(ratio)) < len(ratio) or degree <= 1 or is_lone_product:
        return None
    if any(forms.quantities.is_binary(q) for q, _ in above) or any(e < degree * (1 - 1e-15) for _, e in below):
        return None
    scale = functions.value("pow", [-plus / minus, 1 / degree])
    mean = forms.product(powers_of((q, e / degree) for q, e in above), -1)
    power = mean and forms.product(powers_of((forms.products.magnitude(q), e / degree) for q, e in below), 1)
    if not (mean and power and 0 < scale < math.inf):
        return None
    forms.kinds[:] = ["power cone"]
    return combined([(scale, power), (-_OPENING, mean)])
