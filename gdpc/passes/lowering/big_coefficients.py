"""Coefficient tightening (Savelsbergh, 1994) for a big-M so large that its rounding would drown the rest of its row."""

import math

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import variables_in
from gdpc.ir.model import Constraint
from gdpc.passes.program import Quantities, Row, terms_of

_HUGE = 1e6  # times the reach of the other summands


def tightened(row: Row, constraint: Constraint, quantities: Quantities) -> Row:
    """A row with the same whole solutions within the bounds. `row` is `constraint`, a linear inequality."""
    largest = max(map(abs, row.coefficients))
    is_huge = {q: quantities.is_binary(q) and _HUGE * abs(c) > largest for q, c in terms_of(row)}
    if not any(is_huge.values()) or all(is_huge.values()):
        return row
    sign = 1.0 if constraint.sense == "<=" else -1.0
    switches = {q: sign * c for q, c in terms_of(row) if is_huge[q]}
    peaks = [sign * c * (quantities.upper if sign * c > 0 else quantities.lower)[q] for q, c in terms_of(row)]
    peaks = [peak for peak, q in zip(peaks, row.args, strict=True) if not is_huge[q]]
    # The row binds at one corner of its switches. Evaluated as written, its constant there has lost no digit.
    corner = dict.fromkeys(variables_in(constraint[:3:2]), 0.0) | {q: float(c > 0) for q, c in switches.items()}
    constant, _ = Evaluator(()).moved(corner).excess(constraint)
    reach = abs(constant) + sum(map(abs, peaks))
    if not 0 < _HUGE * reach < min(map(abs, switches.values())):
        return row
    enough = 2.0 ** math.ceil(math.log2(2 * reach))
    coefficients = tuple(math.copysign(enough, c) if is_huge[q] else c for q, c in terms_of(row))
    limit = enough * sum(c > 0 for c in switches.values()) - constant
    ends = (-math.inf, limit) if sign > 0 else (-limit, math.inf)
    return row._replace(coefficients=coefficients, lower=ends[0], upper=ends[1])
