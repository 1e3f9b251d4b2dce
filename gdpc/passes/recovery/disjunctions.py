"""Rebuilds disjunctions by case analysis: each term gets the rows as they read with its indicator at 1.

That is exact for any row, whatever its M, and also undoes products with an indicator and epsilon-perspectives. A row
that was switched off holds all over its term's box, and is dropped there. The rest only chooses which rows to move.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from gdpc.ir.model import Block, Disjunction, Term
from gdpc.passes.presolve.draft import Body, Draft, DraftDisjunction, bodies
from gdpc.passes.presolve.forms import Form, Replacement, combined, single
from gdpc.passes.presolve.ranges import Box
from gdpc.passes.presolve.rows import Row, simplified, trimmed
from gdpc.passes.recovery.copies import Hull, hull_of
from gdpc.passes.recovery.covers import Covers
from gdpc.passes.recovery.encodings import decode_pairs
from gdpc.passes.recovery.index import Index
from gdpc.passes.recovery.selections import Selection, selections_in

_DEEPEST = 4  # disjunctions inside one another
_MOST_FUNCTIONS = 50  # of one variable, that are looked at
_DOMINANT = 2.0  # times the coefficients of the other binaries, for the switch of a row that has several


def recover_disjunctions(draft: Draft, implied: Box, only_if_useful: bool = True) -> bool:
    """Whether there were any. `implied` follows from the draft's plain rows."""
    every = list(bodies(draft.body))
    indicators = {path[-1] for path, _ in every if path}
    binaries = {v for v in range(len(draft.variables)) if draft.is_binary(v)} - indicators - draft.removed.keys()
    if all(binaries.isdisjoint(draft.graph.support(row.form)) for row in draft.body.rows):
        return False
    binaries |= decode_pairs(draft, binaries)
    forms = [draft.objective, *(row.form for path, body in every if path for row in body.rows)]
    shared = draft.logical_variables().union(*map(draft.graph.support, forms))
    functions = defaultdict(list)
    for key in {key for form in (*forms, *(row.form for row in draft.body.rows)) for key, _ in form.terms if key < 0}:
        if support := draft.graph.supports[~key] - binaries:
            functions[min(support)].append(support)
    facts = _Facts(implied, Covers(draft.plain_rows()), functions, only_if_useful)
    _Recovery(draft, facts, draft.body, draft.box, shared.__contains__).run(binaries, ())
    return "switched rows" in draft.findings


class _Facts(NamedTuple):
    """Of the whole model."""

    implied: Box
    covers: Covers
    functions: dict[int, list[frozenset[int]]]  # the variables of each nonlinear summand but binaries, by the first
    only_if_useful: bool  # a disjunction whose hull is no tighter than its rows is left as it is


class _Case(NamedTuple):
    """A term under construction."""

    box: Box
    rows: list[Row]


class _Recovery:
    """In one body, whose rows it replaces by disjunctions, and whose box it narrows."""

    def __init__(self, draft: Draft, facts: _Facts, body: Body, box: Box, is_shared: Callable[[int], bool]) -> None:
        self.draft, self.graph = draft, draft.graph
        self.facts = facts
        self.body, self.box = body, box
        self.index = Index(draft, body.rows, is_shared)

    def run(self, binaries: set[int], path: tuple[int, ...]) -> None:
        """`path` has the indicators of the terms around the body."""
        index = self.index
        selections, owner = selections_in(index.rows, index.supports, binaries, self.draft.poll)
        rows, selectors = defaultdict(list), defaultdict(set)
        for binary, place in owner.items():
            selectors[place].add(binary)
        for number in range(len(index.rows)):
            rows[self._owner(number, owner)].append(number)
        for place, selection in enumerate(selections):
            self.draft.poll()
            own = [number for number in rows[place] if number not in index.taken]
            is_open = all(
                self.box[member] == (0, 1) and member not in self.draft.removed for member in selection.members
            )
            if is_open and selection.row not in index.taken and any(n != selection.row for n in own):
                self._rebuild(selection, [n for n in own if n != selection.row], selectors[place], path)
        self.body.rows[:] = [row for number, row in enumerate(index.rows) if number not in index.taken]

    def _owner(self, number: int, owner: dict[int, int]) -> int | None:
        """The selection that the row may belong to."""
        support, row = self.index.supports[number], self.index.rows[number]
        owners = {owner[variable] for variable in support if variable in owner}
        if not owners or (all(map(self.draft.is_binary, support)) and (len(owners) > 1 or not support <= owner.keys())):
            return None
        if len(owners) == 1:
            return min(owners)
        sizes = dict.fromkeys(owners, 0.0)
        for key, coefficient in row.terms:
            if key in owner:
                sizes[owner[key]] = max(sizes[owner[key]], abs(coefficient))
        *_, second, first = sorted(sizes, key=sizes.__getitem__)
        return first if sizes[first] > _DOMINANT * sizes[second] and not row.is_equality else None

    def _rebuild(self, selection: Selection, own: list[int], selectors: set[int], path: tuple[int, ...]) -> None:
        index, members = self.index, selection.members
        cases = [self._case(members, true, own) for true in (*members, *[None] * (not selection.is_exact))]
        moved = self._switched(own, cases, selectors)
        hull = hull_of(index, [case.box for case in cases], moved, selectors)
        stay = self._weak_sides(members, cases, moved, hull)
        if not self._pays(cases, moved - stay, hull):
            return
        for case, true, values in zip(cases, (*members, None), hull.values, strict=False):
            rows = [row for row in case.rows if any(self._enters(n, true, moved, stay) for n in row.origins)]
            rows += (index.rows[number] for number in sorted(hull.rows - moved))
            case.rows[:] = self._without_copies(rows, case.box, values)
        index.taken |= (moved - stay) | hull.rows | ({selection.row} if selection.row is not None else set())
        indicators = self._indicators(selection, path)
        for copy in hull.values[0]:
            parts = zip(indicators, hull.values, strict=True)
            products = [self.graph.call("mul", [single(y), values[copy]]) for y, values in parts]
            self.draft.removed[copy] = combined((1.0, product) for product in products)
        self.draft.note("disaggregated variables", len(hull.values[0]))
        self.draft.note("switched rows", len(moved))
        inner = self._nest(cases, selectors.difference(members), hull, [(*path, y) for y in indicators])
        self._add(selection, indicators, cases, inner)

    def _case(self, members: tuple[int, ...], true: int | None, own: list[int]) -> _Case:
        box = Box(self.graph, self.box)
        box.own = {member: (1.0, 1.0) if member == true else (0.0, 0.0) for member in members}
        rows = simplified([self.index.rows[number] for number in own], box, self.draft.variables, self.facts.implied)
        known = Box(self.graph, box, self.facts.implied)
        return _Case(box, [row for row in rows if not self.facts.covers.imply(row, known)])

    def _switched(self, own: list[int], cases: list[_Case], selectors: set[int]) -> set[int]:
        """The rows that are gone in some term, that pair up there, or that have a function."""
        rows = self.index.rows
        plain = Counter(row.origins[0] for case in cases for row in case.rows if len(row.origins) == 1)
        moved = set()
        for number in own:
            row = rows[number]
            if not row.is_linear:
                in_function = not selectors.isdisjoint(self.graph.curved(row.form))
                is_switched = in_function or not row.is_equality or plain[number] < len(cases)
            else:
                is_switched = plain[number] < len(cases) or selectors >= self.index.supports[number]
            if is_switched:
                moved.add(number)
        return moved

    def _pays(self, cases: list[_Case], moved: set[int], hull: Hull) -> bool:
        """Bounds that one indicator switches are their own hull, unless a function has just these variables."""
        if any(form.terms for values in hull.values for form in values.values()):
            return True
        switch_of: dict[int, frozenset[int]] = {}
        for number in moved:
            support = self.index.supports[number]
            others = [variable for variable in support if not self.draft.is_binary(variable)]
            if not self.index.rows[number].is_linear or len(others) > 1:
                return True
            if others and not self.facts.only_if_useful:
                return True
            if others and switch_of.setdefault(others[0], support) != support and len(cases) > 2:
                return True
        switched = {variable for case in cases for variable in case.box.own}
        return any(each <= switched for v in switched for each in self.facts.functions.get(v, ())[:_MOST_FUNCTIONS])

    def _weak_sides(self, members: tuple[int, ...], cases: list[_Case], moved: set[int], hull: Hull) -> set[int]:
        """The rows that still bind in many terms that they do not name. They stay outside for those terms."""
        counts = Counter(
            number
            for case, true in zip(cases, (*members, None), strict=False)
            for row in case.rows
            for number in row.origins
            if true not in self.index.supports[number]
        )
        is_plain = hull.private.isdisjoint
        return {n for n, count in counts.items() if count > 2 and n in moved and is_plain(self.index.supports[n])}

    def _enters(self, number: int, true: int | None, moved: set[int], stay: set[int]) -> bool:
        return number in moved and (number not in stay or true in self.index.supports[number])

    def _without_copies(self, rows: list[Row], box: Box, values: dict[int, Form]) -> list[Row]:
        live = {copy: value for copy, value in values.items() if box[copy][0] < box[copy][1]}
        replace = Replacement(self.graph, live)
        rows = [row.replaced(replace) for row in (*rows, *(Row(((copy, 1.0),), *box[copy]) for copy in live))]
        return simplified(rows, box, self.draft.variables)

    def _indicators(self, selection: Selection, path: tuple[int, ...]) -> list[int]:
        variables, members = self.draft.variables, selection.members
        for member in members:
            variables[member] = variables[member]._replace(kind="boolean")
        if selection.is_exact:
            return list(members)
        absence = combined([(1.0, single(path[-1]) if path else Form((), 1.0))], ((y, -1.0) for y in members))
        return [*members, self.draft.add_boolean(f"not {variables[members[0]].name}", absence)]

    def _nest(self, cases: list[_Case], inner: set[int], hull: Hull, paths: list[tuple[int, ...]]) -> list[Body]:
        """The terms' bodies. A variable that is 0 in all terms but one may be worked on inside that one."""
        found = [Body(case.rows, (), []) for case in cases]
        if not inner or len(paths[0]) == _DEEPEST:
            return found
        # A row that the facts rest on may have gained a binary here, in place of that binary's copy.
        facts = self.facts._replace(implied=self.draft.box, covers=Covers(()))
        local: dict[int, set[int]] = defaultdict(set)
        for variable in (inner | hull.private) - self.draft.removed.keys():
            live = [place for place, case in enumerate(cases) if case.box[variable] != (0, 0)]
            if len(live) == 1:
                local[live[0]].add(variable)
        for place, variables in local.items():
            box, private = cases[place].box, variables & hull.private
            if binaries := {variable for variable in variables & inner if box[variable] == (0, 1)}:
                recovery = _Recovery(self.draft, facts, found[place], box, _outside(private))
                recovery.run(binaries, paths[place])
        return found

    def _add(self, selection: Selection, indicators: list[int], cases: list[_Case], inner: list[Body]) -> None:
        """What all terms say of a variable's bounds goes to the box around them, and the rest becomes their rows."""
        nested: set[int] = set()
        for case, body in zip(cases, inner, strict=True):
            below = sorted(path[-1] for path, _ in bodies(body) if path)
            nested.update(below)
            # One inner disjunction may have decided a term of another.
            body.rows.extend(Row(((y, 1.0),), *case.box[y]) for y in below if case.box[y] != self.box[y])
        named = {v for case in cases for v in case.box.own if v not in self.draft.removed} - nested - set(indicators)
        for variable in sorted(named):
            bounds = [case.box[variable] for case in cases]
            self.box[variable] = outer = min(lower for lower, _ in bounds), max(upper for _, upper in bounds)
            for body, own in zip(inner, bounds, strict=True):
                if own != outer and (row := trimmed(Row(((variable, 1.0),), *own), self.box)):
                    body.rows.append(row)
        rows = [row for each in inner for _, body in bodies(each) for row in body.rows]
        self.index.pinned.update(indicators, nested, *(self.graph.support(row.form) for row in rows))
        negates = indicators[0] if len(selection.members) == 1 else None
        terms = tuple(Term(y, Block(), None if y in selection.members else negates) for y in indicators)
        name = self.draft.variables[indicators[0]].name
        self.body.disjunctions.append(DraftDisjunction(Disjunction(terms, name=f"the choice of {name}"), inner))
        self.draft.note("recovered on/off disjunctions" if negates is not None else "recovered disjunctions")
        self.draft.selectors.append(selection.members)


def _outside(private: set[int]) -> Callable[[int], bool]:
    return lambda variable: variable not in private
