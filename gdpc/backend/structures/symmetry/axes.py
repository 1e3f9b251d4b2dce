"""Rules out one of each two layouts that are mirror images, as in packing and floor planning.

Terms such as `x1 + width1 <= x2` and `x2 + width2 <= x1` tie positions into an *axis*. Each position has a *centre*,
which is twice the position plus a form in other variables, and the mirror takes `x` to `c - centre + x`. The number
`c` depends on the point: it is such that the items reach exactly as far to both sides as before. So the walls still
hold, if all items share them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import permutations
from typing import NamedTuple

from gdpc.backend.structures.symmetry.inequalities import (
    ONE,
    Form,
    Key,
    Ranges,
    as_row,
    combined,
    forms_of,
    implies,
    key_of,
    range_of,
)
from gdpc.passes.program import Derived, Program, Row, Scope, ScopedDisjunction, named_under

_LONGEST_ROW = 6
_MOST_AXES = 6


class Order(NamedTuple):
    """Two terms of a disjunction that put two positions in opposite orders."""

    first: int
    second: int
    before: Form  # has `first - second`
    after: Form  # has `second - first`
    disjunction: ScopedDisjunction
    later: Scope  # the term of `after`


def orders_in(program: Program) -> list[Order]:
    return [order for disjunction in program.root.disjunctions for order in _orders(program, disjunction)]


def without_mirror_images(program: Program, orders: list[Order], ranges: Ranges, poll: Callable[[], None]) -> Program:
    """Each feasible point within `ranges` has a twin of the same objective in the result.

    The program has had no basic step.
    """
    for _ in range(_MOST_AXES):
        if not orders:
            break
        poll()
        centres = _centres(orders)
        own = [order for order in orders if order.first in centres]
        orders = [order for order in orders if order.first not in centres]
        if _Mirror(program, centres, ranges).is_a_symmetry(poll):
            rows = _oriented(max(own, key=lambda order: _crowding(order, ranges)), centres, ranges)
            program = program._replace(root=program.root._replace(rows=(*program.root.rows, *rows)))
    return program


def _orders(program: Program, disjunction: ScopedDisjunction) -> Iterator[Order]:
    def is_position(quantity: int) -> bool:
        return 0 <= quantity < len(program.model.variables) and not program.quantities.integer[quantity]

    seen: dict[tuple[int, int], tuple[Form, Scope]] = {}
    for term in disjunction.terms:
        for form in forms_of(row for row in term.rows if 1 < len(row.args) <= _LONGEST_ROW and row.lower < row.upper):
            for one, other in permutations(filter(is_position, form), 2):
                if form[one] == -form[other] > 0:
                    scaled = {quantity: coefficient / form[one] for quantity, coefficient in form.items()}
                    if (other, one) in seen and seen[other, one][1] is not term:
                        yield Order(other, one, seen[other, one][0], scaled, disjunction, term)
                    seen.setdefault((one, other), (scaled, term))


def _centres(orders: list[Order]) -> dict[int, Form]:
    """Of the first order's axis, such that the mirror exchanges the two sides of the orders that span it."""
    steps: dict[int, list[tuple[int, Form, Form]]] = defaultdict(list)
    for first, second, before, after, *_ in orders:
        steps[first].append((second, before, after))
        steps[second].append((first, after, before))
    queue = [orders[0].first]
    centres = {queue[0]: {queue[0]: 2.0}}
    for known in queue:
        for position, one, other in steps[known]:
            if position not in centres:
                centres[position] = combined((1.0, centres[known]), (-1.0, one), (1.0, other))
                queue.append(position)
    return centres


class _Mirror:
    """Checks a guess at the centres against every statement of the program."""

    def __init__(self, program: Program, centres: dict[int, Form], ranges: Ranges) -> None:
        self.program = program
        self.quantities = program.quantities
        self.centres = centres
        self.ranges = ranges
        self.swaps: dict[int, int] = {}  # the Booleans that change places

    def is_a_symmetry(self, poll: Callable[[], None]) -> bool:
        def permutes_terms(disjunction: ScopedDisjunction) -> bool:
            poll()
            return self._permutes_terms(disjunction)

        return (
            all(self._is_centre(position, centre) for position, centre in self.centres.items())
            and all(map(permutes_terms, self.program.root.disjunctions))
            and self._leaves_the_rest()
            and self._keeps_top_level()
        )

    def _is_centre(self, position: int, centre: Form) -> bool:
        is_plain = all(q == ONE or self.quantities.is_variable(q) for q in centre)
        return is_plain and all(map(math.isfinite, centre.values())) and self._positions(centre) == {position: 2.0}

    def _positions(self, form: Form) -> Form:
        return {quantity: coefficient for quantity, coefficient in form.items() if quantity in self.centres}

    def _scaled(self, form: Form) -> Form:
        size = max(map(abs, self._positions(form).values()), default=1.0)
        return {quantity: coefficient / size for quantity, coefficient in form.items()}

    def _image(self, form: Form) -> Key | None:
        """None where `c` would be left over."""
        positions = self._positions(form)
        if math.fsum(positions.values()):
            return None
        return key_of(combined((1.0, form), *((-c, self.centres[q]) for q, c in positions.items())))

    def _permutes_terms(self, disjunction: ScopedDisjunction) -> bool:
        if self.centres.keys().isdisjoint(named_under(disjunction)):
            return True
        forms = [list(map(self._scaled, forms_of(term.rows))) for term in disjunction.terms]
        terms = {frozenset[Key | None](map(key_of, own)): t for own, t in zip(forms, disjunction.terms, strict=True)}
        for own, term in zip(forms, disjunction.terms, strict=True):
            twin = terms.get(frozenset(map(self._image, own)))
            if twin is None or term.disjunctions or twin.domain_conditions != term.domain_conditions:
                return False
            if twin is not term:
                self.swaps[min(term.indicators)] = min(twin.indicators)
        return len(terms) == len(forms) and all(
            row.lower <= row.upper for term in disjunction.terms for row in term.rows
        )

    def _leaves_the_rest(self) -> bool:
        """No function, the objective for one, has a variable that moves. No term names a Boolean that does."""
        quantities, moved = self.quantities, self.centres.keys() | self.swaps.keys()
        uses = (d.form.args if isinstance(d, Derived) else d.args for d in quantities.definitions)
        return (
            all(map(moved.isdisjoint, uses))
            and all(
                self.swaps.keys().isdisjoint(named_under(disjunction)) for disjunction in self.program.root.disjunctions
            )
            and all(self.swaps.get(twin) == boolean for boolean, twin in self.swaps.items())
            and all(quantities.lower[boolean] < quantities.upper[boolean] for boolean in self.swaps)
        )

    def _keeps_top_level(self) -> bool:
        bounds = (Row((q,), (1.0,), self.quantities.lower[q], self.quantities.upper[q]) for q in self.centres)
        forms = list(map(self._scaled, forms_of([*self.program.root.rows, *bounds])))
        keys = set(map(key_of, forms))
        walls: dict[int, list[Form]] = {position: [] for position in self.centres}
        for form in forms:
            if len(positions := self._positions(form)) == 1 and self.swaps.keys().isdisjoint(form):
                walls[min(positions)].append(form)
            elif self._image({self.swaps.get(q, q): c for q, c in form.items()}) not in keys:
                return False
        return self._are_shared(walls)

    def _are_shared(self, walls: dict[int, list[Form]]) -> bool:
        """The tightest wall below a position says where its item begins, and so, with the centre, where it ends."""
        limits: list[dict[Key, Form]] = []  # each position's walls above, less the end of its item
        for position, forms in walls.items():
            below = [form for form in forms if form[position] < 0]
            tightest = next((form for form in below if all(implies(form, each, self.ranges) for each in below)), None)
            if tightest is None:
                return False
            above = (form for form in forms if form[position] > 0)
            rests = (combined((1.0, form), (-1.0, self.centres[position]), (-1.0, tightest)) for form in above)
            limits.append({key_of(rest): rest for rest in rests})
        shared = {key: rest for key, rest in limits[0].items() if all(key in own for own in limits)}
        return all(
            key in shared or any(implies(wall, rest, self.ranges) for wall in shared.values())
            for own in limits
            for key, rest in own.items()
        )


def _crowding(order: Order, ranges: Ranges) -> float:
    """Orienting gains most on the largest items, which the search decides first."""
    rooms = (
        min((_room(form, ranges) for form in forms_of(term.rows)), default=1.0) for term in order.disjunction.terms
    )
    return -sum(rooms) if _room(order.after, ranges) > 0 else -math.inf


def _room(form: Form, ranges: Ranges) -> float:
    """The share of its range on which a form is at most zero."""
    least, most = range_of(form, ranges)
    return min(max(-least / (most - least), 0.0), 1.0) if 0 < most - least < math.inf else 0.5


def _oriented(order: Order, centres: dict[int, Form], ranges: Ranges) -> Iterator[Row]:
    """The mirror reverses the order of any two centres. Where the items have a size, that decides a term."""
    ordered = combined((0.5, centres[order.first]), (-0.5, centres[order.second]))
    yield as_row(ordered)
    if range_of(combined((1.0, ordered), (1.0, order.after)), ranges)[0] > 1e-6:
        yield as_row({min(order.later.indicators): 1.0})
