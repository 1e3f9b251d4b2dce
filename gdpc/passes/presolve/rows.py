"""Row reductions (Achterberg et al., 2020): parallel rows, singleton rows, forcing rows and redundant rows."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gdpc.ir.model import Variable
from gdpc.ir.source import Span
from gdpc.passes.presolve.forms import (
    ROUNDING,
    Form,
    OutOfReachError,
    Replacement,
    has_lost_digits,
    is_slight,
    lost_in_sum,
    noise_of_sum,
    snapped,
)
from gdpc.passes.presolve.ranges import Box

_PRINTED = 32  # times the noise: how far data that was printed with 15 digits may be off
_SHARP = 1e-11  # of a limit. A row with more noise than this stays a narrow range, and does not become an equality.
_RESIDUE = 1e-9  # the most that is left where functions of constants should cancel
_MOST_NOISE = 1e-5  # that is forgiven in a row of constants
_LARGEST_INTEGER = 1e12  # of the numbers that surely add exactly
_ROUNDS = 5


class Row(NamedTuple):
    """`lower <= sum(terms) <= upper`, where rounding may have moved the limits by `noise`."""

    terms: tuple[tuple[int, float], ...]
    lower: float
    upper: float
    noise: float = 0.0
    label: str = ""
    span: Span | None = None
    origins: tuple[int, ...] = ()  # for a pass that wants to know what became of its rows
    tail: float = 0.0  # what the limit lacks, where a huge M has swallowed some of its digits

    @property
    def form(self) -> Form:
        return Form(self.terms)

    @property
    def is_linear(self) -> bool:
        return not self.terms or self.terms[0][0] >= 0

    @property
    def is_equality(self) -> bool:
        return self.lower == self.upper

    @property
    def doubt(self) -> float:
        """The noise, unless there is so much that the limits had better be taken as they are."""
        limit = self.upper if self.upper < math.inf else self.lower
        return self.noise if self.noise and is_slight(self.noise, self.terms, limit) else 0.0

    @property
    def is_blurred(self) -> bool:
        """Whether an equality's limit has lost digits, so that taking it exactly might rule out a point."""
        return has_lost_digits(self.doubt, self.lower) and snapped(self.lower, self.doubt) is None

    @property
    def limits(self) -> tuple[float, float]:
        """As they were meant, if that is evident. Otherwise an inequality gets the benefit of the doubt."""
        if not (doubt := self.doubt) or self.tail:
            return self.lower, self.upper
        lower, upper = snapped(self.lower, doubt), snapped(self.upper, doubt)
        margin = 0.0 if self.is_equality else doubt
        return self.lower - margin if lower is None else lower, self.upper + margin if upper is None else upper

    def with_form(self, form: Form) -> "Row":
        """The row that has the same limits on `form`."""
        shift, tail = form.constant, self.tail - form.tail
        ends = {end for end in (self.lower, self.upper) if math.isfinite(end)}
        noise = self.noise + form.noise + max((noise_of_sum(end, shift) for end in ends), default=0.0)
        lower, upper = self.lower - shift + tail, self.upper - shift + tail
        tails = [lost_in_sum(end, -shift) + lost_in_sum(end - shift, tail) for end in ends]
        if not any(tails) or is_slight(10 * max(map(abs, tails)), form.terms):
            return Row(form.terms, lower, upper, noise + max(map(abs, tails), default=0.0), *self[4:7])
        if tails[1:]:
            raise OutOfReachError
        return Row(form.terms, lower, upper, noise, *self[4:7], tails[0])

    def replaced(self, replace: Callable[[Form], Form]) -> "Row":
        form = Form(self.terms)
        return self if (new := replace(form)) is form else self.with_form(new)


def merged(rows: Iterable[Row]) -> list[Row]:
    """Rows that are multiples of one another become one. Those that contradict each other stay apart."""
    kept: list[Row] = []
    places: dict[tuple[tuple[int, float], ...], int] = {}
    for row in rows:
        first = row.terms[0][1] if row.terms else 0.0
        if first and not row.tail:
            direction = row.terms if first == 1 else tuple([(key, c / first) for key, c in row.terms])
            place = places.setdefault(direction, len(kept))
            if place < len(kept) and (both := _intersection(kept[place], row)):
                kept[place] = both
                continue
        kept.append(row)
    return kept


def _intersection(row: Row, other: Row) -> Row | None:
    ratio = row.terms[0][1] / other.terms[0][1]
    low, high = sorted((ratio * other.lower, ratio * other.upper))
    lower, upper, noise = max(row.lower, low), min(row.upper, high), row.doubt + abs(ratio) * other.doubt
    if abs(ratio) != 1:
        noise += max(ROUNDING * abs(end) if end % 1 > 0 else 0.0 for end in (low, high))
    if lower - upper > _PRINTED * noise:
        return None
    if abs(upper - lower) <= _PRINTED * noise:
        # The side with less noise is the better witness of the value that both mean.
        best, ends = min((row.doubt, row[1:3]), (abs(ratio) * other.doubt, (low, high)))
        value = lower if lower in ends else upper
        if snapped(value, best) is not None or best <= _SHARP * abs(value):
            lower, upper, noise = value, value, best
        else:
            lower, upper = min(lower, upper) - noise, max(lower, upper) + noise
    return Row(row.terms, lower, upper, noise, row.label, row.span, row.origins + other.origins)


def trimmed(row: Row, box: Box) -> Row | None:
    """Without what holds all over the box. None if nothing is left."""
    if not row.is_linear and not all(c for _, c in row.terms):
        row = row._replace(terms=tuple((key, c) for key, c in row.terms if c or not box.node(key).is_defined))
    lower, upper, is_defined, size = box.range(row.terms)
    slack = _PRINTED * (row.doubt + ROUNDING * size)
    if not row.terms:
        slack = min(_PRINTED * row.noise, _MOST_NOISE) + min(_RESIDUE, row.noise / _RESIDUE)
    elif not is_slight(slack / _PRINTED, row.terms):
        slack = -slack  # A huge summand must not drown a small one.
    has_floor, has_ceiling = lower < row.lower - slack, upper > row.upper + slack
    if is_defined and not (has_floor or has_ceiling):
        return None
    if has_floor == has_ceiling or row.is_equality or math.isinf(row.upper - row.lower):
        return row
    return row._replace(upper=math.inf) if has_floor else row._replace(lower=-math.inf)


def simplified(rows: Iterable[Row], box: Box, variables: Sequence[Variable], wider: Box | None = None) -> list[Row]:
    """What is left of the rows once `box` has taken in their bounds, and they have taken in its fixed variables.

    `wider` has further bounds, which something other than these rows implies.
    """
    left, fixed = list(rows), {v: Form((), lower) for v, (lower, upper) in box.own.items() if lower == upper}
    for _ in range(_ROUNDS):
        replace = Replacement(box.graph, fixed)
        left = merged([row.replaced(replace) for row in left] if fixed else left)
        fixed = {}
        left = [row for row in left if not _is_absorbed(row, box, variables, fixed, wider)]
        box.graph.poll()
        if not fixed:
            break
    known = box if wider is None else Box(box.graph, box, wider)
    return [kept for row in left if (kept := trimmed(row, known))]


def _is_absorbed(row: Row, box: Box, variables: Sequence[Variable], fixed: dict[int, Form], wider: Box | None) -> bool:
    """Turns the row into bounds if it says no more than they do. `fixed` gains the variables that this fixes."""
    if not (row.terms and row.is_linear):
        return False
    if len(row.terms) > 1:
        return _forces_zeros(row, box, fixed)
    ((variable, coefficient),) = row.terms
    low, high = sorted(limit / coefficient + 0.0 for limit in row.limits)
    lower, upper = box[variable]
    slack = _PRINTED * row.doubt / abs(coefficient)
    rounding = [ROUNDING * abs(end) if end % 1 > 0 else 0.0 for end in (low, high)]
    if variables[variable].kind != "continuous":
        low = low if math.isinf(low) else float(math.ceil(low - slack - _PRINTED * rounding[0]))
        high = high if math.isinf(high) else float(math.floor(high + slack + _PRINTED * rounding[1]))
    elif low < high and math.frexp(abs(coefficient))[0] != 0.5:
        low, high = low - rounding[0], high + rounding[1]
    if low > high or max(low - upper, lower - high) > slack + max(rounding) or math.inf in (low, -high):
        return False
    if low < high:
        least, most = (lower, upper) if wider is None else wider[variable]
        low = -math.inf if low <= max(lower, least) + slack + 2 * rounding[0] else low
        high = math.inf if high >= min(upper, most) - slack - 2 * rounding[1] else high
    bounds = min(max(low, lower), upper), max(min(high, upper), lower)
    if bounds != (lower, upper):
        box[variable] = bounds
        if bounds[0] == bounds[1]:
            fixed[variable] = Form((), bounds[0])
    return True


def _forces_zeros(row: Row, box: Box, fixed: dict[int, Form]) -> bool:
    """As `a + b <= 0` does where neither can be negative."""
    lower, upper = row.limits
    for sign, is_forcing in ((1, upper == 0 >= lower), (-1, lower == 0 <= upper)):
        if is_forcing and all(box[variable][sign * c < 0] == 0 for variable, c in row.terms):
            for variable, _ in row.terms:
                box[variable], fixed[variable] = (0.0, 0.0), Form()
            return True
    return False


def implied_box(rows: Sequence[Row], box: Box, sweeps: int = 4) -> Box:
    """The bounds that the linear ones among the rows imply, rounded outward (bound tightening)."""
    implied = Box(box.graph, box)
    linear = [row for row in rows if row.is_linear]
    for _ in range(sweeps):
        box.graph.poll()
        if not sum([_narrows(row, implied) for row in linear]):
            break
        linear.reverse()
    return implied


def _narrows(row: Row, box: Box) -> bool:
    """Whether a bound has moved by much."""
    has_moved = False
    for sign, limit in ((1.0, row.upper + row.noise), (-1.0, row.noise - row.lower)):
        if limit == math.inf:
            continue
        least = [sign * c * box[variable][sign * c < 0] for variable, c in row.terms]
        finite = [part for part in least if part > -math.inf]
        if (endless := len(least) - len(finite)) > 1:
            continue
        room = limit - sum(finite)
        if any(part % 1 or abs(part) > _LARGEST_INTEGER for part in (limit, *finite)):
            room += ROUNDING * len(least) * (abs(limit) + sum(map(abs, finite)))
        for (variable, c), part in zip(row.terms, least, strict=True):
            if not endless or part == -math.inf:
                end, (lower, upper) = (room if endless else room + part) / (sign * c), box[variable]
                bounds = (lower, end) if sign * c > 0 else (end, upper)
                if lower < end < upper and not bounds[1] - bounds[0] > 0.999 * (upper - lower):
                    box[variable], has_moved = bounds, True
    return has_moved
