"""Sparse linear least squares, by the normal equations."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices

_MOST_DENSE_ENTRIES = 40_000
_MOST_ITERATIONS = 300
_DAMPING = 1e-13  # it makes dependent columns harmless


class Sparse(NamedTuple):
    """A matrix in triplets. Repeated places add up."""

    row: Indices
    column: Indices
    value: Array
    shape: tuple[int, int]

    def transposed(self) -> "Sparse":
        return Sparse(self.column, self.row, self.value, (self.shape[1], self.shape[0]))

    def times(self, vector: Array) -> Array:
        return np.bincount(self.row, self.value * vector[self.column], self.shape[0]).astype(float, copy=False)


def solve_normal_equations(matrix: Sparse, right: Array) -> Array:
    """The `x` with `A'A x = right`, or a good step towards it where `A` is large."""
    rows, columns = matrix.shape
    length = np.sqrt(np.bincount(matrix.column, matrix.value**2, columns))
    length[length == 0] = 1.0
    matrix, right = matrix._replace(value=matrix.value / length[matrix.column]), right / length
    if max(rows, columns) * columns > _MOST_DENSE_ENTRIES:
        return _conjugate_gradients(matrix, right) / length
    dense = np.bincount(matrix.row * columns + matrix.column, matrix.value, rows * columns).reshape(rows, columns)
    return np.linalg.solve(dense.T @ dense + _DAMPING * np.eye(columns), right) / length


def _conjugate_gradients(matrix: Sparse, right: Array) -> Array:
    """The iterate with the least residual, since inconsistent equations make the later ones drift."""
    transposed = matrix.transposed()
    solution, residual, direction = np.zeros(len(right)), right, right
    best, least = solution, float(right @ right)
    squared, goal = least, 1e-12 * least
    for _ in range(_MOST_ITERATIONS):
        if not squared > goal:
            break
        image = transposed.times(matrix.times(direction)) + _DAMPING * direction
        step = squared / (direction @ image)
        solution, residual = solution + step * direction, residual - step * image
        before, squared = squared, float(residual @ residual)
        direction = residual + squared / before * direction
        if squared < least:
            best, least = solution, squared
    return best
