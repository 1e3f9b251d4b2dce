"""Rewrites the convex or concave quadratic forms in a sum as sums of squares, whose relaxation is exact."""

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array
from gdpc.passes.components import components
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, make_linear, terms_of

_LARGEST_FORM = 300  # the factor is dense
_ROUNDING = 1e-14


def with_squares(algebra: Algebra, form: Linear, sides: tuple[int, ...]) -> Linear:
    """`sides` holds 1 if convex forms are wanted, and -1 if concave ones are."""
    pairs = {q: pair for q in form.args if (pair := _factors(algebra.quantities.definitions[q]))}
    squared = {a for a, b in pairs.values() if a == b}
    pairs = {q: pair for q, pair in pairs.items() if squared.issuperset(pair)}  # a definite form has every square
    if all(a == b for a, b in pairs.values()):
        return form
    terms = dict(terms_of(form))
    entries = list(pairs)
    squares = []
    for group in components([pairs[entry] for entry in entries]):
        args = sorted({arg for member in group for arg in pairs[entries[member]]})
        if not 1 < len(args) <= min(_LARGEST_FORM, len(group) - 1):
            continue
        position = {arg: k for k, arg in enumerate(args)}
        matrix = np.zeros((len(args), len(args)))
        for member in group:
            i, j = (position[arg] for arg in pairs[entries[member]])
            matrix[i, j] += terms[entries[member]] / 2
            matrix[j, i] += terms[entries[member]] / 2
        side = 1 if matrix[0, 0] > 0 else -1
        if side in sides and (factors := _decompose(side * matrix)):
            for member in group:
                del terms[entries[member]]
            for weight, direction in factors:
                inner = algebra.linear(make_linear(zip(args, direction.tolist(), strict=True)))
                squares.append((algebra.power(inner, 2.0), side * weight))
    return make_linear([*terms.items(), *squares], form.constant)


def _factors(definition: object) -> tuple[int, int] | None:
    if isinstance(definition, Apply) and definition[1:] in ((atoms.Product, ()), (atoms.Power, (2.0,))):
        return definition.args[0], definition.args[-1]
    return None


def _decompose(matrix: Array) -> list[tuple[float, Array]]:
    """Pivoted LDL'. Empty unless the matrix is positive semidefinite, up to the rounding of each entry."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    noise = _ROUNDING * np.outer(scale, scale)
    rest = matrix.copy()
    factors = []
    while rest.any():
        pivot = int(np.argmax(np.diag(rest)))
        weight = float(rest[pivot, pivot])
        if weight <= 0:
            return []
        direction = rest[pivot] / weight
        factors.append((weight, direction))
        rest -= weight * np.outer(direction, direction)
        rest[np.abs(rest) <= noise] = 0.0
        rest[pivot, :] = rest[:, pivot] = 0.0
    return factors
