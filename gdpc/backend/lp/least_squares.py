"""Sparse linear least squares, by the normal equations."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices

_MOST_DENSE_ENTRIES = 40_000
_MOST_ITERATIONS = 300
_LARGEST_FACTORED = 20_000  # rows and columns
_MOST_FILL = 300_000  # entries of the factors
_PIVOT = 1e-11  # on the diagonal of the augmented system, which lets it be factored in any order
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


def solve_normal_equations(matrix: Sparse, right: Array, precisely: bool = False) -> Array:
    """The `x` with `A'A x = right`, or a good step towards it where `A` is large.

    With `precisely`, a system on which the iteration stalls is factored, as those of differential equations need.
    """
    rows, columns = matrix.shape
    length = np.sqrt(np.bincount(matrix.column, matrix.value**2, columns))
    length[length == 0] = 1.0
    matrix, right = matrix._replace(value=matrix.value / length[matrix.column]), right / length
    if max(rows, columns) * columns > _MOST_DENSE_ENTRIES:
        solution, has_converged = _conjugate_gradients(matrix, right)
        factored = _by_factoring(matrix, right) if precisely and not has_converged else None
        return (solution if factored is None else factored) / length
    dense = np.bincount(matrix.row * columns + matrix.column, matrix.value, rows * columns).reshape(rows, columns)
    return np.linalg.solve(dense.T @ dense + _DAMPING * np.eye(columns), right) / length


def _conjugate_gradients(matrix: Sparse, right: Array) -> tuple[Array, bool]:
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
    return best, least <= goal


def _by_factoring(matrix: Sparse, right: Array) -> Array | None:
    """By an LDL' factorisation of the augmented system `[I A; A' 0]`. None if its factors would fill in."""
    rows, columns = matrix.shape
    if (size := rows + columns) > _LARGEST_FACTORED:
        return None
    import casadi

    diagonal, shifted = np.arange(size), matrix.column + rows
    places = (np.concatenate([diagonal, *pair]).tolist() for pair in ((matrix.row, shifted), (shifted, matrix.row)))
    pattern, entry = casadi.Sparsity.triplet(size, size, *places, True)
    if pattern.ldl(True)[0].nnz() > _MOST_FILL:
        return None
    values = np.concatenate([np.where(diagonal < rows, 1.0, -_PIVOT), matrix.value, matrix.value])
    factors = casadi.ldl(casadi.DM(pattern, np.bincount(entry, values)), True)
    solution = casadi.ldl_solve(casadi.DM(np.concatenate([np.zeros(rows), -right])), *factors).full().ravel()[rows:]
    return solution if np.isfinite(solution).all() else None
