"""Options that keep CasADi's derivatives and Ipopt's factors of a large problem about as cheap as the problem.

Nothing can interrupt either of them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gdpc.atoms.base import Indices

WIDEST_BLOCK = 170  # of a Hessian. CasADi's time grows as its fourth power.
_LONG_LINE = 64  # entries in a row or a column of a Jacobian
_ROWS_AT_ONCE = 8
_MOST_SURPLUS = 300  # rows beyond the structural rank


def has_wide_block(unknowns: Any, objective: Any, constraints: Any) -> bool:
    """As a dense quadratic form gives, or a function of a long sum."""
    import casadi

    if unknowns.numel() <= WIDEST_BLOCK:
        return False
    lagrangian = objective + casadi.dot(casadi.SX.sym("multiplier", constraints.numel()), constraints)
    entries = np.array(casadi.jacobian_sparsity(casadi.gradient(lagrangian, unknowns), unknowns).get_triplet(), int)
    lengths = np.bincount(entries[0])[entries].min(axis=0)  # so that one full row counts for little
    return bool(np.square(lengths, dtype=float).sum() > WIDEST_BLOCK**4)


class Jacobian:
    """What the pattern of the constraints' first derivatives calls for."""

    def __init__(self, unknowns: Any, constraints: Any) -> None:
        import casadi

        self._unknowns, self._constraints = unknowns, constraints
        self._long_rows: Indices = np.empty(0, np.intp)
        # Thousands of rows in a few unknowns are dependent. MUMPS would put off all their pivots to one dense block.
        self.is_overdetermined = False
        if constraints.numel() > _LONG_LINE:
            pattern = casadi.jacobian_sparsity(constraints, unknowns)
            tallest = np.diff(pattern.colind()).max()
            if tallest > _LONG_LINE:
                self._long_rows = np.flatnonzero(np.bincount(pattern.row()) > _LONG_LINE)
            if tallest > _MOST_SURPLUS:
                self.is_overdetermined = constraints.numel() - casadi.sprank(pattern) > _MOST_SURPLUS

    def function(self, poll: Callable[[], None]) -> Any:
        """For the option `jac_g`, or None where CasADi's own is cheap.

        CasADi sweeps the whole graph once per entry of the longest row, or else of the longest column. Where both are
        long, as with a budget and a shared capacity, the long rows are differentiated apart from the others.
        """
        import casadi

        unknowns, constraints, long = self._unknowns, self._constraints, self._long_rows
        if not len(long):
            return None
        groups = [np.setdiff1d(np.arange(constraints.numel()), long)]
        groups += np.split(long, range(_ROWS_AT_ONCE, len(long), _ROWS_AT_ONCE))
        transposes = []
        for rows in filter(len, groups):
            poll()
            transposes.append(casadi.jacobian(constraints[rows.tolist()], unknowns).T)
        matrix = casadi.horzcat(*transposes)[:, np.argsort(np.concatenate(groups)).tolist()].T
        return casadi.Function("nlp_jac_g", [unknowns, casadi.SX(0, 1)], [constraints, matrix])
