"""Quadratics in any spelling as weighted sums of squares, by LDL' with the pivots of Bunch and Kaufman (1977)."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array
from gdpc.passes.classify.box import LARGEST_FORM, Box, combined, single
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, make_linear, terms_of

Summand: TypeAlias = tuple[float, Linear, Linear]  # a number times two forms
ONE = Linear((), (), 1.0)

_MOST_ENTRIES = 50_000_000  # of the summands multiplied out
_ROUNDING = 1e-14  # an entry this much smaller than the numbers that it was added up from is zero
_LEAST_PIVOT = 0.3  # of the largest entry in its column
_MOST_GROWTH = 1e4  # of the entries, past which cancellation would cost too many digits
_LARGEST_CONSTANT = 1e6


class Square(NamedTuple):
    weight: float
    direction: Array
    pivot: int


class Quadratic(NamedTuple):
    """`v' matrix v`, where `v` is the arguments less the origin, and then 1."""

    args: list[int]
    origin: Array
    matrix: Array
    size: Array  # of the numbers that each entry was added up from

    def form(self, direction: Array) -> Linear:
        """`direction . v`."""
        places = np.flatnonzero(direction[: len(self.args)])
        shift = math.fsum([*direction[len(self.args) :], *(-direction[places] * self.origin[places])])
        return make_linear(zip((self.args[k] for k in places), direction[places].tolist(), strict=True), shift)

    def vector(self, form: Linear) -> Array:
        """The inverse of `form`."""
        own = dict(terms_of(form))
        slopes = np.array([own.get(arg, 0.0) for arg in self.args])
        return np.append(slopes, math.fsum([form.constant, *(slopes * self.origin)]))


def two_factors(definition: object) -> tuple[int, int] | None:
    if isinstance(definition, Apply) and definition[1:] in ((atoms.Product, ()), (atoms.Power, (2.0,))):
        return definition.args[0], definition.args[-1]
    return None


def spellings(box: Box, summands: list[Summand]) -> Iterator[list[Summand]]:
    """First in the factors as they are written, which keeps long sums whole, and then in the variables."""
    yield summands
    forms = {form for _, *pair in summands for form in pair}
    if any(not box.quantities.is_variable(q) and box.is_affine(q) for form in forms for q in form.args):
        opened = {f: combined(((c, box.affine(q) or single(q)) for q, c in terms_of(f)), f.constant) for f in forms}
        yield [(c, opened[a], opened[b]) for c, a, b in summands]


def saddles(summands: list[Summand]) -> int:
    """A quick guess, seldom too high, at the negative eigenvalues: factors that multiply what occurs nowhere else."""
    uses = Counter(q for _, a, b in summands for q in a.args + b.args)
    partners = set()
    for _, a, b in summands:
        if any(uses[q] == 1 for q in a.args):
            partners.add(b)
        elif any(uses[q] == 1 for q in b.args):
            partners.add(a)
    return len(partners)


def quadratic_of(box: Box, summands: list[Summand], origin: Array | None = None) -> Quadratic | None:
    """The usual origin is the point of the box that is nearest to zero."""
    args = sorted({q for _, a, b in summands for q in a.args + b.args})
    if len(args) > LARGEST_FORM or sum(len(a.args) * len(b.args) for _, a, b in summands) > _MOST_ENTRIES:
        return None
    if origin is None:
        origin = np.array([min(max(0.0, lo), hi) for lo, hi in map(box.range, args)])
    place, at = {arg: k for k, arg in enumerate(args)}, dict(zip(args, origin.tolist(), strict=True))
    vectors = {}
    for form in {form for _, *pair in summands for form in pair}:
        constant = math.fsum([form.constant, *(c * at[q] for q, c in terms_of(form))])
        entries = [(place[q], c) for q, c in terms_of(form)] + [(len(args), constant)] * bool(constant)
        vectors[form] = [k for k, _ in entries], [c for _, c in entries]
    matrix, size = np.zeros((2, len(args) + 1, len(args) + 1))
    for c, a, b in summands:
        box.poll()
        (rows, left), (columns, right) = vectors[a], vectors[b]
        is_scalar = len(rows) == 1 == len(columns)
        block = (rows[0], columns[0]) if is_scalar else np.ix_(rows, columns)
        part: Any = c * left[0] * right[0] if is_scalar else c * np.outer(left, right)
        matrix[block] += part
        size[block] += abs(part)
    if not np.isfinite(size).all():
        return None
    return Quadratic(args, origin, (matrix + matrix.T) / 2, (size + size.T) / 2)


def decomposed(box: Box, matrix: Array, size: Array, units: Array | None = None) -> list[Square] | None:
    """Squares that add up to the matrix, up to the rounding of its entries.

    None unless all their weights are positive. With `units`, the sizes of the arguments, one may be negative.
    """
    rest, size = np.where(np.abs(matrix) <= _ROUNDING * size, 0.0, matrix), size.copy()
    spare = int(units is not None)
    if units is None:
        if (rest.any(axis=0) & (np.diag(rest) <= 0)).any():
            return None
        units = np.ldexp(1.0, -(np.frexp(np.diag(rest))[1] // 2))
    limit = _MOST_GROWTH * (size * np.outer(units, units)).max(initial=0.0)
    preference = units**2 / (1 + np.count_nonzero(rest, axis=0)) ** 0.1  # short rows first, for less fill
    is_left, squares = np.any(rest, axis=0), []
    while is_left.any():
        box.poll()
        pivot = int(np.argmax(np.where(is_left, np.abs(np.diag(rest)) * preference, -1.0)))
        pivots, found = _eliminated(rest, pivot, units)
        for weight, direction, _ in found:
            spare -= weight < 0
            places = np.flatnonzero(direction)
            if spare < 0 or not abs(weight) * np.abs(direction * units).max() ** 2 <= limit:
                return None
            block, part = np.ix_(places, places), weight * np.outer(direction[places], direction[places])
            rest[block] -= part
            size[block] += np.abs(part)
        rest[pivots, :] = rest[:, pivots] = 0.0
        is_left[pivots] = False
        for _, direction, _ in found:
            block = np.ix_(*[np.flatnonzero(direction)] * 2)
            entries = rest[block]
            rest[block] = np.where(np.abs(entries) <= _ROUNDING * size[block], 0.0, entries)
        squares += found
    return squares


def _eliminated(rest: Array, pivot: int, units: Array) -> tuple[list[int], list[Square]]:
    """The squares that hold all of the pivot's row, and of a second one if its diagonal is too small."""
    column = np.abs(rest[pivot]) * units
    other = int(np.argmax(column))
    if not column[other]:
        return [pivot], []
    if column[pivot] >= _LEAST_PIVOT * column[other]:
        return [pivot], [Square(float(rest[pivot, pivot]), rest[pivot] / rest[pivot, pivot], pivot)]
    pair = [pivot, other]
    rows = rest[pair] * units[pair, None]
    values, vectors = np.linalg.eigh(rows[:, pair] * units[pair])
    found = []
    for value, vector in zip(values.tolist(), vectors.T, strict=True):
        direction = np.where(np.abs(vector @ rows) <= _ROUNDING * (np.abs(vector) @ np.abs(rows)), 0.0, vector @ rows)
        lead = float(direction[pair[int(np.argmax(np.abs(vector)))]])
        found.append(Square(lead * lead / value, direction / lead, pivot))
    return pair, found


def homogeneous(box: Box, summands: list[Summand], may_be_cone: bool = False) -> tuple[Quadratic, list[Square]] | None:
    """The whole quadratic as squares of affine forms, with no linear part left over."""
    if saddles(summands) > may_be_cone or (whole := quadratic_of(box, summands)) is None:
        return None
    if whole.size[-1, -1] > _LARGEST_CONSTANT * max(1.0, abs(whole.matrix[-1, -1])):
        return None
    units = np.array([*map(box.size, whole.args), 1.0]) if may_be_cone else None
    squares = decomposed(box, whole.matrix, whole.size, units)
    return None if squares is None else (whole, squares)


def sum_of_squares(algebra: Algebra, whole: Quadratic, squares: Iterable[Square]) -> Linear:
    forms = [(weight, whole.form(direction)) for weight, direction, _ in squares]
    terms = [(algebra.apply(atoms.Power, (algebra.linear(form),), (2.0,)), w) for w, form in forms if form.args]
    return make_linear(terms, sum(weight * form.constant**2 for weight, form in forms if not form.args))


def as_convex(algebra: Algebra, box: Box, summands: list[Summand], slopes: dict[int, float]) -> Linear | None:
    """The summands as squares with positive weights, and an affine rest.

    `slopes` are the linear terms beside them. Over unbounded variables the squares are completed with those, so that
    intervals see a least value, and the result has the negatives of the terms that it took in.
    """
    if saddles(summands) or (whole := quadratic_of(box, summands)) is None:
        return None
    if (squares := decomposed(box, whole.matrix[:-1, :-1], whole.size[:-1, :-1])) is None:
        return None
    lo, hi = np.array([box.range(arg) for arg in whole.args]).T
    is_free = not np.isfinite(hi - lo).all()
    if not (is_free or any(form.constant for _, *pair in summands for form in pair)):
        return sum_of_squares(algebra, whole._replace(origin=np.zeros(len(lo))), squares)
    taken = make_linear((arg, slopes[arg]) for arg in whole.args if is_free and arg in slopes)
    both = [*summands, (1.0, taken, ONE)]
    slope = whole.matrix[-1, :-1] + whole.vector(taken)[:-1] / 2
    offsets, _ = _completed(squares, slope)
    drop = sum(square.weight * offset**2 for square, offset in zip(squares, offsets, strict=True))
    # Multiplied out around its least point, a form such as `(x - 1e6) * (x - y)` loses no digits.
    step = np.zeros(len(lo))
    is_near = drop <= max(_LARGEST_CONSTANT, _MOST_GROWTH * whole.size[-1, -1])
    for (_, direction, pivot), offset in zip(squares[::-1], offsets[::-1], strict=True) if is_near else ():
        step[pivot] = -(offset + direction @ step)
    origin = whole.origin + step if is_free else np.clip(whole.origin + step, lo, hi)
    if (moved := quadratic_of(box, both, origin)) is None:
        return None
    rest = moved.matrix[-1] * np.append(np.full(len(lo), 2.0), 1.0)
    if is_free and is_near:
        offsets, left = _completed(squares, moved.matrix[-1, :-1])
        noise = _ROUNDING * (moved.size[-1, :-1] + moved.size[:-1, :-1] @ np.abs(step))
        rest[:-1] = np.where(np.abs(left) <= noise, 0.0, 2 * left)
        rest[-1] -= sum(square.weight * offset**2 for square, offset in zip(squares, offsets, strict=True))
        squares = [s._replace(direction=np.append(s.direction, o)) for s, o in zip(squares, offsets, strict=True)]
    return combined([(1.0, sum_of_squares(algebra, moved, squares)), (1.0, moved.form(rest)), (-1.0, taken)])


def _completed(squares: list[Square], half_slope: Array) -> tuple[list[float], Array]:
    """The constant that each square needs to take in a linear part, and half of the slope that is left."""
    offsets = []
    for weight, direction, pivot in squares:
        offsets.append(float(half_slope[pivot]) / weight)
        half_slope = half_slope - half_slope[pivot] * direction
    return offsets, half_slope


def over(box: Box, summands: list[Summand], denominator: int) -> tuple[Linear, list[tuple[float, Linear]]] | None:
    """The summands over an affine denominator, as an affine quotient and the squares that remain to be divided."""
    for spelt in spellings(box, summands):
        if found := homogeneous(box, spelt):
            return Linear((), ()), [(weight, found[0].form(direction)) for weight, direction, _ in found[1]]
    divisor = box.affine(denominator)
    if divisor is None or (whole := quadratic_of(box, [*spelt, (0.0, divisor, ONE)])) is None:
        return None
    # One variable is written in terms of the denominator and the others.
    units, normal = np.array([*map(box.size, whole.args), 1.0]), whole.vector(divisor)
    pivot = int(np.argmax(np.abs(normal * units)[:-1]))
    change = np.eye(len(normal))
    change[pivot] -= normal / normal[pivot]
    size = np.abs(change).T @ whole.size @ np.abs(change)
    scales = np.outer(units, units)
    if not (size * scales).max() <= _MOST_GROWTH * (whole.size * scales).max():
        return None
    if (squares := decomposed(box, change.T @ whole.matrix @ change, size)) is None:
        return None
    row = whole.matrix[pivot] / normal[pivot]
    quotient = whole.form(2 * row - row[pivot] * normal / normal[pivot])
    return quotient, [(weight, whole.form(direction)) for weight, direction, _ in squares]
