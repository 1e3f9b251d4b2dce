"""Shows that a row is redundant by taking multiples of short rows from it, where the bounds alone do not show it.

The M of a layout, for one, holds only because each item lies between the walls.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from gdpc.passes.presolve.forms import Form, combined
from gdpc.passes.presolve.ranges import Box
from gdpc.passes.presolve.rows import Row, trimmed

_SHORT, _LONG = 4, 12  # variables, of a row that is taken away and of one that is tested
_MOST_TRIED = 40  # rows per variable


class Covers:
    def __init__(self, rows: Iterable[Row]) -> None:
        """The rows are linear, and hold wherever a tested row does."""
        self._by_first: dict[int, list[Form]] = defaultdict(list)
        for row in rows:
            if 1 < len(row.terms) <= _SHORT and not row.tail:
                self._by_first[row.terms[0][0]] += _sides(row)

    def imply(self, row: Row, box: Box) -> bool:
        if not (row.is_linear and 1 < len(row.terms) <= _LONG) or row.is_equality:
            return False
        return all(self._is_never_positive(side, box) for side in _sides(row))

    def _is_never_positive(self, form: Form, box: Box) -> bool:
        """Greedy: it takes away each row within its own variables that lowers its maximum."""
        own = dict(form.terms)
        near = (each for variable in own for each in self._by_first.get(variable, ())[:_MOST_TRIED])
        for other in [each for each in near if all(own.get(v, 0.0) * c > 0 for v, c in each.terms)]:
            left = dict(form.terms)
            if (factor := min(left.get(v, 0.0) / c for v, c in other.terms)) > 0:
                rest = combined([(1.0, form), (-factor, other)])
                if box.range(rest.terms, rest.constant).upper <= box.range(form.terms, form.constant).upper:
                    form = rest
                    if trimmed(Row((), -math.inf, 0.0).with_form(form), box) is None:
                        return True
        return False


def _sides(row: Row) -> list[Form]:
    """Forms that are at most zero."""
    ends = ((1.0, row.upper), (-1.0, row.lower))
    return [combined([(sign, Form(row.terms, -end, row.noise))]) for sign, end in ends if math.isfinite(end)]
