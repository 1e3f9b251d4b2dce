"""A flat optimisation problem, as an outside solver sees it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask, Symbolic
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.nlp.ipopt import sparse


class Problem(NamedTuple):
    """Minimise `cost . x + constant` in the box, with `rows(x) + nonlinear(x) <= 0`, or `== 0` where `equal`."""

    columns: Indices  # the layout's column behind each unknown; the model's variables come first
    box: Array
    start: Array
    integer: Mask
    cost: Array
    constant: float
    rows: Sums
    equal: Mask
    defined: Indices  # for each of the first rows, which are the nonlinear ones, the column that it is about
    nonlinear: Callable[[Symbolic], Symbolic]  # their nonlinear parts

    @property
    def row_bounds(self) -> tuple[Array, Array]:
        """On the rows without their constants."""
        upper = 0.0 - self.rows.constant
        return np.where(self.equal, upper, -np.inf), upper

    def symbolic(self) -> tuple[Symbolic, Symbolic, Symbolic]:
        """The unknowns, the objective, and the rows without their constants, in CasADi."""
        import casadi

        unknowns = casadi.SX.sym("x", len(self.columns))
        rows = casadi.densify(sparse(*self.rows[:3], (len(self.equal), len(self.columns))) @ unknowns)
        if count := len(self.defined):
            rows[:count] += self.nonlinear(unknowns)
        return unknowns, casadi.dot(casadi.SX(self.cost), unknowns) + self.constant, rows


def joined(parts: list[Sums]) -> Sums:
    """The rows of the parts, one below another."""
    firsts = np.cumsum([0, *(len(part.constant) for part in parts)])
    shifted = [part._replace(row=part.row + first) for part, first in zip(parts, firsts, strict=False)]
    return Sums(*(np.concatenate(arrays) for arrays in zip(*shifted, strict=True)))


def selected(rows: Sums, keep: Mask) -> Sums:
    entries = keep[rows.row] & (rows.value != 0)
    return Sums(
        (np.cumsum(keep) - 1)[rows.row[entries]], rows.column[entries], rows.value[entries], rows.constant[keep]
    )
