"""Finds the disaggregated variables of a hull (Balas, 1985): the copies of which a variable is the sum.

A copy is fixed in the terms that it does not belong to. So in each term, the sum gives the one copy that is left.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gdpc.passes.presolve.forms import Form, Replacement, combined
from gdpc.passes.presolve.ranges import Box
from gdpc.passes.presolve.rows import Row
from gdpc.passes.recovery.index import Index

_MOST_USES = 200  # of a variable whose rows are followed


class Hull(NamedTuple):
    rows: set[int]  # those without an indicator that belong in the terms
    private: set[int]  # the variables that no other row has
    values: list[dict[int, Form]]  # per term: what each copy equals there


def hull_of(index: Index, boxes: Sequence[Box], own: set[int], selectors: set[int]) -> Hull:
    """`boxes` are the terms', `own` are the rows with their indicators, and `selectors` the binaries that they own."""
    fixed = {variable for box in boxes for variable, (lower, upper) in box.own.items() if lower == upper}
    switched = [v for v in sorted(fixed) if v not in selectors and len(index.uses[v]) <= _MOST_USES]
    hits = Counter(number for v in switched for number in index.uses[v] if number not in index.taken)
    inner, sums = set(), []
    for number, count in hits.items():
        row, support = index.rows[number], index.supports[number]
        if len(support) <= count + 1 + len(selectors):
            others = sum(v not in fixed and v not in selectors for v in support)
            if not others:
                inner.add(number)
            if others < 2 and row.is_equality and row.is_linear and not row.tail:
                sums.append(number)
    reach = own | inner | set(sums)
    private = {v for v in switched if v not in index.pinned and reach.issuperset(index.uses[v])}
    values, used = _values(index, sorted(sums), private, boxes)
    reach = own | inner | used
    private = {v for v in private if reach.issuperset(index.uses[v])}
    return Hull(inner | used, private, [{v: form for v, form in known.items() if v in private} for known in values])


def _values(
    index: Index, sums: list[int], private: set[int], boxes: Sequence[Box]
) -> tuple[list[dict[int, Form]], set[int]]:
    """What the copies equal in each term, and the rows that say so. A copy may have copies of its own."""
    values: list[dict[int, Form]] = [{} for _ in boxes]
    used: set[int] = set()
    left = set(private)  # neither a copy nor a total so far
    for number in sums * 2:
        row = index.rows[number]
        copies = [v for v, _ in row.terms if v in left and _may_go(index, row, v)]
        rest = [v for v, _ in row.terms if v not in copies]
        if _is_sum_of_copies(copies, rest, boxes):
            used.add(number)
            left.difference_update(copies, rest)
            for box, known in zip(boxes, values, strict=True):
                known |= {copy: Replacement(box.graph, known)(_value(copy, row, box)) for copy in copies}
    return values, used


def _is_sum_of_copies(copies: list[int], rest: list[int], boxes: Sequence[Box]) -> bool:
    """Each term leaves at most one copy open, and at most one other variable, which is the total."""
    open_counts = (sum(box[v][0] < box[v][1] for v in group) for box in boxes for group in (copies, rest))
    return bool(copies) and max(open_counts) <= 1


def _may_go(index: Index, row: Row, copy: int) -> bool:
    """An integer copy must be whole because the others are."""
    is_integral = all(index.variables[v].kind != "continuous" and abs(c) == 1 for v, c in row.terms)
    return index.variables[copy].kind == "continuous" or (is_integral and row.lower % 1 == 0)


def _value(copy: int, row: Row, box: Box) -> Form:
    if box[copy][0] == box[copy][1]:
        return Form((), box[copy][0])
    known = [(c, Form((), box[v][0])) for v, c in row.terms if box[v][0] == box[v][1]]
    others = [(v, c) for v, c in row.terms if v != copy and box[v][0] < box[v][1]]
    rest = combined([(-1.0, Form((), row.limits[0], row.noise)), *known], others)
    return combined([(-1 / dict(row.terms)[copy], rest)])
