"""Coefficient strengthening (Savelsbergh, 1994): no binary needs a larger coefficient than its row can be broken by."""

import math

from gdpc.passes.presolve.draft import Draft
from gdpc.passes.presolve.forms import ROUNDING, is_slight, noise_of_sum
from gdpc.passes.presolve.ranges import Box
from gdpc.passes.presolve.rows import Row

_LEAST_GAIN = 1.05
_LEAST_EXCESS = 1e-6  # of the row's summands; a smaller coefficient would drown in them


def strengthen_coefficients(draft: Draft, implied: Box) -> None:
    for place, row in enumerate(draft.body.rows):
        if math.isinf(row.lower) != math.isinf(row.upper) and (stronger := _strengthened(draft, row, implied)):
            draft.body.rows[place] = stronger
            draft.note("strengthened rows")
        draft.poll()


def _strengthened(draft: Draft, row: Row, box: Box) -> Row | None:
    binaries = [(key, c) for key, c in row.terms if key >= 0 and draft.is_binary(key)]
    if not binaries or any(box[variable] != (0, 1) for variable, _ in binaries):
        return None
    sign = 1.0 if row.upper < math.inf else -1.0
    limit = row.upper if sign > 0 else -row.lower
    found = box.range((key, sign * c) for key, c in row.terms)
    excess = found.upper - limit
    if excess % 1:
        excess += ROUNDING * len(row.terms) * (found.size + abs(limit)) + row.noise
    large = {variable: c for variable, c in binaries if abs(c) > _LEAST_GAIN * excess}
    if not (large and excess > _LEAST_EXCESS * (found.size - sum(map(abs, large.values())))):
        return None
    noise = row.noise
    for coefficient in large.values():
        if sign * coefficient > 0:
            noise += noise_of_sum(limit, coefficient) + noise_of_sum(limit - abs(coefficient), excess)
            limit = limit - abs(coefficient) + excess
    terms = tuple((key, math.copysign(excess, c) if key in large else c) for key, c in row.terms)
    if row.tail or not is_slight(ROUNDING * found.size, terms):
        return None
    return Row(terms, *((-math.inf, limit) if sign > 0 else (-limit, math.inf)), noise, row.label, row.span)
