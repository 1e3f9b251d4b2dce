"""What a row, an operator, a link and a scope each say about the ends of their columns."""

from typing import NamedTuple

from gdpc.atoms.operators import dispatch
from gdpc.backend.formulation.propagation.narrowing import WORK, State, narrow, wake
from gdpc.kernels.arrays import Floats, Ints
from gdpc.kernels.intervals import INF, Span

_HUGE = 1e30  # in a row, a larger end counts as infinite, lest its rounding drown the others
_SLIVER = 1e-9
SCOPE, LINK, ROW = -3, -2, -1
# In units of one entry of a row.
ROW_WORK, OPERATOR_WORK = 3, 15


class Rules(NamedTuple):
    """The scopes come first, then the links. Each rule reads the ends `source[start[rule] : start[rule + 1]]`.

    A scope reads the upper end of its weight. A link reads one end of a column, then that end of its copies in the
    terms of one disjunction. A row says `sum(magnitude * -ends[source]) <= number`. An operator reads both ends of
    its result, of its first argument and of its last, and `number` is its exponent.
    """

    kind: Ints  # SCOPE, LINK, ROW, or the code of an operator
    scope: Ints
    number: Floats
    subject: Ints  # a scope's first column; the end that a row defines, if that may leave a domain; otherwise -1
    start: Ints
    source: Ints
    magnitude: Floats
    order: Ints  # the rows and operators, with each definition before its uses
    partial_sums: Floats  # room to work in, longer than any row


def apply_row(state: State, rules: Rules, row: int) -> None:
    """Each entry may use up the slack that its row has when all the others are at their least."""
    ends, first, last = state.ends, rules.start[row], rules.start[row + 1]
    state.tally[WORK] += ROW_WORK + last - first
    slack, size, endless = rules.number[row], abs(rules.number[row]), -1
    for entry in range(first, last):
        room = rules.magnitude[entry] * ends[rules.source[entry]]
        if room <= _HUGE:
            slack += room
            size += abs(room)
        elif endless >= 0:
            return
        else:
            endless = entry
    slack += 2.3e-16 * (last - first + 4) * size
    if endless >= 0:
        first, last = endless, endless + 1
    for entry in range(first, last):
        source, magnitude = rules.source[entry], rules.magnitude[entry]
        implied = (slack if entry == endless else slack - magnitude * ends[source]) / magnitude
        if implied < ends[source ^ 1]:
            narrow(state, source ^ 1, implied)


def is_sliver(ends: Floats, rules: Rules, row: int) -> bool:
    """Whether only rounding carried the row's subject past zero, where `x <= 1` would seem to admit `log(x - 1)`.

    The sum is exact, as the judge of points takes it, so no point that the judge accepts is lost.
    """
    critical, partial_sums = rules.subject[row], rules.partial_sums
    if critical < 0 or not 0.0 < ends[critical] < _SLIVER:
        return False
    partial_sums[0], count, size = rules.number[row], 1, 0.0
    for entry in range(rules.start[row], rules.start[row + 1]):
        if rules.source[entry] != critical ^ 1:
            part = rules.magnitude[entry] * ends[rules.source[entry]]
            size += abs(part)
            count = _add_exactly(partial_sums, count, part)
    return size < _HUGE and (count == 0 or partial_sums[count - 1] <= 0.0)


def _add_exactly(partial_sums: Floats, count: int, carry: float) -> int:
    """Shewchuk's method: the partial sums grow in size and do not overlap, so the last has the sign of the total."""
    kept = 0
    for place in range(count):
        part = partial_sums[place]
        total = carry + part
        error = part - (total - carry) if abs(carry) >= abs(part) else carry - (total - part)
        if error != 0.0:
            partial_sums[kept] = error
            kept += 1
        carry = total
    partial_sums[kept] = carry
    return kept + (carry != 0.0)


def _span(ends: Floats, column: int) -> Span:
    return Span(-ends[2 * column], ends[2 * column + 1])


def _confine(state: State, column: int, span: Span) -> None:
    if -span.lo < state.ends[2 * column]:
        narrow(state, 2 * column, -span.lo)
    if span.hi < state.ends[2 * column + 1]:
        narrow(state, 2 * column + 1, span.hi)


def apply_operator(state: State, rules: Rules, rule: int) -> None:
    state.tally[WORK] += OPERATOR_WORK
    kind, p, start = rules.kind[rule], rules.number[rule], rules.start[rule]
    result, first, last = rules.source[start] >> 1, rules.source[start + 2] >> 1, rules.source[start + 4] >> 1
    x, y = _span(state.ends, first), _span(state.ends, last)
    image = dispatch.image(kind, p, x, y)
    _confine(state, result, image)
    value = _span(state.ends, result)
    # Every domain starts at zero or below.
    is_inside = x.lo >= 0.0 and y.lo >= 0.0 and x.hi <= dispatch.domain(kind, p).hi
    if is_inside and value.lo <= image.lo and image.hi <= value.hi:
        return
    x, y = dispatch.argument_ranges(kind, p, value, x, y)
    _confine(state, first, x)
    _confine(state, last, y)


def apply_link(state: State, rules: Rules, link: int) -> None:
    ends, parent, widest = state.ends, rules.source[rules.start[link]], -INF
    state.tally[WORK] += ROW_WORK + rules.start[link + 1] - rules.start[link]
    for place in range(rules.start[link] + 1, rules.start[link + 1]):
        child = rules.source[place]
        if not state.is_empty[state.scope[child >> 1]]:
            if ends[parent] < ends[child]:
                narrow(state, child, ends[parent])
            widest = max(widest, ends[child])
    if widest < ends[parent]:
        narrow(state, parent, widest)


def apply_scope(state: State, rules: Rules, scope: int) -> None:
    """A term with an empty column cannot be selected, and all columns of such a term are empty."""
    weight = rules.source[scope]
    if state.ends[weight] > 0.0:
        if not state.is_empty[scope]:
            return
        narrow(state, weight, 0.0)
    state.is_empty[scope] = True
    after = 2 * rules.subject[scope + 1] if scope + 1 < len(state.is_empty) else len(state.ends)
    for end in range(2 * rules.subject[scope], after):
        if state.ends[end] != -INF:
            state.ends[end] = -INF
            state.tally[WORK] += 1
            wake(state, end)
