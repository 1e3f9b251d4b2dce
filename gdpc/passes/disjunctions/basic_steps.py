"""Proper basic steps, which merge disjunctions in pairs."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import chain, islice

from gdpc.passes.components import components
from gdpc.passes.disjunctions.improper_steps import Step, Stepped, variables_of
from gdpc.passes.program import Program, Row, Scope, ScopedDisjunction, named_in, named_under, terms_of

_MOST_PARTNERS = 200  # that are considered for each shared variable


class TooLargeError(Exception):
    def __init__(self, size: int) -> None:
        self.size = size


def size_of(program: Program, disjunction: ScopedDisjunction) -> int:
    """About the number of nonzeros in the hull: the rows, and for each copy its link and its bounds."""
    copies = len(program.quantities.closure(named_under(disjunction)))
    return sum(
        5 * copies + sum(len(row.args) + 1 for row in term.rows) + sum(size_of(program, c) for c in term.disjunctions)
        for term in disjunction.terms
    )


def merge_round(program: Program, limit: int, poll: Callable[[], None], through_rows: bool = False) -> Stepped:
    """Merges the disjunctions of each scope that share the most variables, each with at most one other.

    With `through_rows`, being connected by any chain of rows counts as sharing. Raises TooLargeError before it builds
    merged disjunctions of more than `limit` nonzeros.
    """
    merger = _Merger(program, limit, poll, through_rows)
    root = merger.scope(program.root, program.quantities.definitions[program.objective].args)
    return Stepped(program._replace(root=root), tuple(dict.fromkeys(merger.steps)))


class _Merger:
    def __init__(self, program: Program, limit: int, poll: Callable[[], None], through_rows: bool) -> None:
        self.program = program
        self.limit = limit
        self.poll = poll
        self.through_rows = through_rows
        self.size = 0
        self.steps: list[Step] = []
        self.logic: dict[int, list[Row]] = defaultdict(list)
        for row in program.root.rows:
            if all(map(program.quantities.is_binary, row.args)):
                for boolean in row.args:
                    self.logic[boolean].append(row)

    def scope(self, scope: Scope, pieces: tuple[int, ...] = ()) -> Scope:
        disjunctions = [c._replace(terms=tuple(self.scope(term) for term in c.terms)) for c in scope.disjunctions]
        if len(disjunctions) < 2:
            return scope._replace(disjunctions=tuple(disjunctions))
        partner = self._pairs(self._keys(scope, pieces))
        for first, second in partner.items():
            a, b = disjunctions[first], disjunctions[second]
            self.size += size_of(self.program, a) * len(b.terms) + size_of(self.program, b) * len(a.terms)
        if self.size > self.limit:
            raise TooLargeError(self.size)
        taken = set(partner.values())
        merged = (self._merge(c, disjunctions[partner[k]]) if k in partner else c for k, c in enumerate(disjunctions))
        return scope._replace(disjunctions=tuple(c for k, c in enumerate(merged) if k not in taken))

    def _keys(self, scope: Scope, pieces: tuple[int, ...]) -> list[frozenset[int]]:
        """Per disjunction, what it can share with another."""
        quantities = self.program.quantities
        keys = [
            variables_of(quantities, named_under(disjunction)).union(*(term.indicators for term in disjunction.terms))
            for disjunction in scope.disjunctions
        ]
        if not self.through_rows:
            return keys
        items = [*keys, *(variables_of(quantities, row.args) for row in scope.rows)]
        items += [quantities.support(piece) for piece in {*pieces, *named_in(scope)}]
        for number, group in enumerate(components(items)):
            for member in group:
                if member < len(keys):
                    keys[member] |= {-1 - number}
        return keys

    def _pairs(self, keys: list[frozenset[int]]) -> dict[int, int]:
        users: dict[int, dict[int, None]] = defaultdict(dict)
        for position, own in enumerate(keys):
            for key in own:
                users[key][position] = None
        lonely = sum(all(len(users[key]) == 1 for key in own) for own in keys)
        if lonely:
            self.steps.append(Step(f"merging {lonely} of the disjunctions", "proposition 4.1: they share no variable"))
        partner: dict[int, int] = {}
        for position, own in enumerate(keys):
            self.poll()
            others = (islice(users[key], _MOST_PARTNERS) for key in sorted(own) if position in users[key])
            shared = Counter(chain.from_iterable(others))
            del shared[position]
            if shared:
                partner[position] = shared.most_common(1)[0][0]
            for done in (position, partner.get(position, position)):
                for key in keys[done]:
                    users[key].pop(done, None)
        return partner

    def _merge(self, first: ScopedDisjunction, second: ScopedDisjunction) -> ScopedDisjunction:
        booleans = frozenset().union(*(term.indicators for term in first.terms + second.terms))
        terms = []
        for a in first.terms:
            self.poll()
            terms += [
                Scope(
                    a.indicators | b.indicators,
                    tuple(dict.fromkeys(a.rows + b.rows)),
                    a.domain_conditions | b.domain_conditions,
                    a.disjunctions + b.disjunctions,
                )
                for b in second.terms
                if self._logic_allows(a.indicators | b.indicators, booleans)
            ]
        self.steps.append(Step(f"{first.name} with {second.name}"))
        return ScopedDisjunction(tuple(terms), f"{first.name} & {second.name}")

    def _logic_allows(self, true: frozenset[int], decided: frozenset[int]) -> bool:
        for row in {row for boolean in decided for row in self.logic[boolean]}:
            known = sum(c for q, c in terms_of(row) if q in true)
            unknown = [c for q, c in terms_of(row) if q not in decided]
            least, most = known + sum(c for c in unknown if c < 0), known + sum(c for c in unknown if c > 0)
            slack = 1e-6 * max(1.0, *map(abs, row.coefficients))
            if least > row.upper + slack or most < row.lower - slack:
                return False
        return True
