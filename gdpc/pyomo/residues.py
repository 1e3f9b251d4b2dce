"""Recognises what Python's arithmetic has left of a zero, as of `0.1 + 0.2 - 0.3`, before gdpc could see the sum."""

import math
import sys

from gdpc.ir.expression import Expr, Sum, Var

_LARGEST = 1e-9
_BINARY_DIGITS = 12


def is_residue(number: float) -> bool:
    """Cancellation leaves few binary digits. A small number that someone typed or measured has all 53."""
    return 0 < abs(number) < _LARGEST and math.ldexp(math.frexp(number)[0], _BINARY_DIGITS) % 1 == 0


def without_residue(side: Expr, other: Expr) -> Expr:
    """One side of a constraint, with zero for a constant that is a residue."""
    if isinstance(side, Sum) and is_residue(side.constant):
        return Sum(0.0, side.coefficients, side.terms)
    keeps_from_zero = isinstance(other, Var) and side == sys.float_info.epsilon
    return 0.0 if isinstance(side, float) and is_residue(side) and not keeps_from_zero else side
