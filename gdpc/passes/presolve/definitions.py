"""Substitutes the variables that only name an expression (implied free columns), in the order of their definitions."""

import math
from collections import Counter, defaultdict, deque
from itertools import chain

from gdpc.passes.presolve.draft import Draft, bodies
from gdpc.passes.presolve.forms import ROUNDING, Form, Replacement, combined
from gdpc.passes.presolve.rows import Row

_DEEPEST = 20  # functions inside one another, in a definition
_MOST_FILL = 16  # entries that a substitution may add to the rows
_LONGEST_CHAINED = 200  # entries of a definition that has taken in another, as running totals do
_SHORT_FRACTION = 2.0**-20  # its multiples were not rounded
_LOST_DIGITS = 1e-9  # of a coefficient


_Equality = tuple[tuple[int, ...], Row]  # with the indicators of the terms around it


def substitute_definitions(draft: Draft, bounded_too: bool) -> bool:
    """Whether any variable has gone. One with bounds may be the total of a hull, which is better recovered first."""
    free = {variable for variable, bounds in draft.box.own.items() if bounds == (-math.inf, math.inf)}
    equalities = [
        (path, row)
        for path, body in bodies(draft.body)
        for row in body.rows
        if row.is_equality and not row.tail and _may_define(draft, row, free, bounded_too)
    ]
    if not equalities:
        return False
    substitution = _Substitution(draft, free)
    substitution.choose(equalities)
    if substitution.values:
        replace = Replacement(draft.graph, substitution.values)
        for _, body in bodies(draft.body):
            draft.poll()
            body.rows[:] = [_replaced(draft, row, replace) for row in body.rows if id(row) not in substitution.used_up]
        draft.objective = replace(draft.objective)
        draft.removed |= substitution.values
        draft.note("defined variables", len(substitution.values))
    return bool(substitution.values)


def _replaced(draft: Draft, row: Row, replace: Replacement) -> Row:
    """A row that is left with integers alone will be read exactly, but `n - 0.9999 * n` has lost digits on the way."""
    new = row.replaced(replace)
    if new is row or not any(c % _SHORT_FRACTION for _, c in new.terms):
        return new
    if any(draft.variables[variable].kind == "continuous" for variable in draft.graph.support(new.form)):
        return new
    margin = _LOST_DIGITS * min(abs(c) for _, c in new.terms if c)
    return new._replace(lower=new.lower - margin, upper=new.upper + margin)


def _may_define(draft: Draft, row: Row, free: set[int], bounded_too: bool) -> bool:
    """A balance of several variables with bounds is no definition."""
    if any(key in free for key, _ in row.terms):
        return True
    if not (row.is_linear and len(row.terms) == 2):
        return bounded_too and not row.is_linear
    (first, a), (second, b) = row.terms
    return bounded_too or (abs(a) == abs(b) and draft.is_binary(first) != draft.is_binary(second))


class _Substitution:
    def __init__(self, draft: Draft, free: set[int]) -> None:
        self.draft, self.graph = draft, draft.graph
        self.free = free
        self.values: dict[int, Form] = {}
        self.used_up: set[int] = set()
        self.in_values: set[int] = set()  # these stay, so that no value has to be revised
        self.alone = {min(support) for support in self.graph.supports if len(support) == 1}  # in some function
        self.curved: set[int] = set()  # in any function
        self.uses: Counter[int] = Counter()
        self.uses_in: dict[tuple[int, ...], Counter[int]] = {}
        self.scope: dict[int, tuple[int, ...]] = {}  # the innermost that has all uses
        for path, body in bodies(draft.body):
            draft.poll()
            self._note_uses(path, [row.form for row in body.rows] + [draft.objective] * (not path))

    def _note_uses(self, path: tuple[int, ...], forms: list[Form]) -> None:
        self.uses_in[path] = uses = Counter(chain.from_iterable(map(self.graph.support, forms)))
        self.uses.update(uses)
        self.curved.update(*(self.graph.curved(form) for form in forms if not form.is_linear))
        for variable in uses:
            if (known := self.scope.setdefault(variable, path)) and known != path:
                self.scope[variable] = tuple(a for a, b in zip(known, path, strict=False) if a == b)

    def choose(self, equalities: list[_Equality]) -> None:
        """A row's turn comes once all but one of its free variables have a definition (Kahn's algorithm)."""
        open_in = [self.free.intersection(self.graph.support(row.form)) for _, row in equalities]
        waiting = defaultdict(list)
        for number, free in enumerate(open_in):
            for variable in free:
                waiting[variable].append(number)
        queue = deque(sorted((k for k, free in enumerate(open_in) if len(free) < 2), key=lambda k: not open_in[k]))

        def settle(variable: int) -> None:
            for other in waiting.pop(variable, ()):
                open_in[other].discard(variable)
                if len(open_in[other]) == 1:
                    queue.appendleft(other)

        summands = {key for _, row in equalities for key, _ in row.terms}
        for variable in sorted(waiting.keys() - summands):
            settle(variable)
        while queue:
            self.draft.poll()
            number = queue.popleft()
            wanted = min(open_in[number], default=None)
            if self._defines(*equalities[number], wanted) and wanted is not None:
                settle(wanted)

    def _defines(self, path: tuple[int, ...], row: Row, free: int | None) -> bool:
        """Whether the row gives a variable its value. That variable then goes, unless the search has a use for it."""
        if id(row) in self.used_up or (free is None and not self.free.isdisjoint(key for key, _ in row.terms)):
            return False
        new = row.replaced(Replacement(self.graph, self.values))
        inside = self.graph.curved(new.form)
        linear = [(v, c) for v, c in new.terms if v >= 0 and v not in inside and free in (None, v)]
        for variable, coefficient in linear if len(linear) <= _MOST_FILL else ():
            is_continuous = self.draft.variables[variable].kind == "continuous"
            if not is_continuous or variable in self.in_values or self.scope[variable] != path:
                continue
            rest = Form(tuple(term for term in new.terms if term[0] != variable), -new.limits[0], new.noise)
            value = combined([(-1 / coefficient, rest)])
            if not self._is_within_bounds(variable, value):
                continue
            if self._pays(variable, value, is_chained=new is not row) and self._keeps_domain(variable, value, path):
                self.values[variable] = value
                self.used_up.add(id(row))
                self._pass_on_uses(variable, value)
                return True
            if free is not None:
                self._state_sign(variable, value)
                return True
        return False

    def _is_within_bounds(self, variable: int, value: Form) -> bool:
        """By declared bounds alone, since implied ones may rest on the variable's own."""
        if variable in self.free:
            return True
        lower, upper = self.draft.box[variable]
        least, most, *_ = self.draft.box.range(value.terms, value.constant)
        below, above = (32 * ROUNDING * (abs(end) + abs(value.constant)) for end in (lower, upper))
        return least >= lower - below and most <= upper + above

    def _keeps_domain(self, variable: int, value: Form, path: tuple[int, ...]) -> bool:
        """A use beside the definition asks for the same domain. One in a term would ask for it only there."""
        return value.is_linear or self.uses_in[path][variable] > 1 or self.draft.box.range(value.terms).is_defined

    def _state_sign(self, variable: int, value: Form) -> None:
        """Products and powers are relaxed better if their factors are declared not to be negative."""
        least, _, _, size = self.draft.box.range(value.terms, value.constant)
        if least >= 0 and variable in self.curved:
            self.draft.box[variable] = max(0.0, least - 32 * ROUNDING * (size + abs(value.constant))), math.inf
            self.draft.note("signs of free variables")

    def _pays(self, variable: int, value: Form, is_chained: bool) -> bool:
        """The search splits only variables, so it needs one that stands for several inside a function."""
        length, is_joint = len(value.terms), len(self.graph.support(value)) > 1
        is_argument = (value.is_linear and variable in self.alone) if variable in self.free else variable in self.curved
        if is_joint and is_argument:
            return False
        is_shifted = value.is_linear and value.constant and not all(self.draft.is_binary(v) for v, _ in value.terms)
        if is_shifted and self.uses[variable] > 2 and variable not in self.free:
            return False  # Such as a duty that a temperature gives. Its zero means something to the other rows.
        fill = (length - 1) * (self.uses[variable] - 2) - length
        return (
            fill <= _MOST_FILL
            and self.graph.depth(value) <= _DEEPEST
            and not (is_chained and length > _LONGEST_CHAINED)
        )

    def _pass_on_uses(self, variable: int, value: Form) -> None:
        support = self.graph.support(value)
        self.graph.spend(len(support))
        self.in_values |= support
        if variable in self.curved:
            self.curved |= support
