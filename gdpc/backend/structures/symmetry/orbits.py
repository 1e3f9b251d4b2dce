"""Finds the permutations of variables that map a program onto itself, as graph automorphisms (Liberti, 2012).

Colour refinement guesses each permutation, without backtracking, and an exact comparison of the edges confirms it.
"""

from collections.abc import Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

from gdpc import atoms
from gdpc.atoms.base import Indices
from gdpc.backend.clock import Clock
from gdpc.passes.program import Apply, Derived, Linear, Program, Scope, named_in, scopes, terms_of

Colours = NDArray[np.uint64]

_COMMUTATIVE = (atoms.Product, atoms.Max, atoms.LogMean)
_SINGLED_OUT = np.uint64(0x9E3779B97F4A7C15)


class _Builder:
    """A vertex for each quantity, row, scope and disjunction. The quantities come first."""

    def __init__(self, program: Program) -> None:
        self._numbers: dict[Hashable, int] = {}
        self.colours: list[int] = []
        self.edges: list[tuple[int, int, int]] = []
        quantities = program.quantities
        live = quantities.closure({program.objective}.union(*map(named_in, scopes(program.root))))
        for q, definition in enumerate(quantities.definitions):
            own = quantities.lower[q], quantities.upper[q], quantities.integer[q], q == program.objective
            match definition:
                case _ if q not in live and not quantities.is_variable(q):  # a pass has added it
                    self._add(("unused", q), [])
                case Linear():
                    self._add(("sum", own, definition.constant), list(terms_of(definition)))
                case Derived(form, is_boolean):
                    self._add(("derived", own, form.constant, is_boolean), list(terms_of(form)))
                case Apply(args, atom, numbers):
                    self._add((atom, own, numbers), [(a, 0 if atom in _COMMUTATIVE else k) for k, a in enumerate(args)])
                case _:
                    self._add(own, [])
        self._add("root", [(self._scope(program.root), "scope")])

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _add(self, colour: Hashable, neighbours: list[tuple[int, Hashable]]) -> int:
        vertex = len(self.colours)
        self.colours.append(self._number(colour))
        self.edges += [(vertex, other, self._number(label)) for other, label in neighbours]
        return vertex

    def _scope(self, scope: Scope) -> int:
        parts = [self._add(("row", row.lower, row.upper), list(terms_of(row))) for row in scope.rows]
        parts += [self._add("or", [(self._scope(term), "term") for term in each.terms]) for each in scope.disjunctions]
        named = [*((q, "true") for q in scope.indicators), *((q, "defined") for q in scope.domain_conditions)]
        return self._add("scope", [*((part, "part") for part in parts), *named])


def _mixed(values: Colours) -> Colours:
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9) + _SINGLED_OUT
    return values ^ (values >> np.uint64(29))


class Graph:
    def __init__(self, program: Program, clock: Clock) -> None:
        builder, self.clock = _Builder(program), clock
        self._first = np.array(builder.colours, np.uint64)
        self._tail, self._head, self._label = np.array(builder.edges, np.intp).T
        self._salt = _mixed(_mixed(self._label.astype(np.uint64)))
        self._edges = self._edges_after(np.arange(len(self._first)))
        clock.work += 3e-6 * len(builder.edges)
        self.colours = self._refined(_mixed(self._first))

    def _edges_after(self, image: Indices) -> Indices:
        edges = np.array([image[self._tail], image[self._head], self._label])
        return edges[:, np.lexsort(edges)]

    def _refined(self, colours: Colours) -> Colours:
        """Vertices keep one colour only while their neighbours have the same colours."""
        count = 0
        while count != (count := len(np.unique(colours))):
            self.clock.poll()
            self.clock.work += 5e-5 + 1e-7 * len(self._tail)
            heard = _mixed(colours)
            np.add.at(heard, self._tail, _mixed(colours[self._head] + self._salt))
            np.add.at(heard, self._head, _mixed(colours[self._tail] - self._salt))
            colours = heard
        return colours

    def singled_out(self, colours: Colours, vertex: int) -> Colours:
        colours = colours.copy()
        colours[vertex] ^= _SINGLED_OUT
        return self._refined(colours)

    def automorphism(self, source: Colours, target: Colours, deadline: float) -> Indices | None:
        """One that takes each vertex to one of its own colour in `target`. None if the guesses fail."""
        while self.clock.work < deadline:
            before, after = np.argsort(source, kind="stable"), np.argsort(target, kind="stable")
            if (source[before] != target[after]).any():
                return None
            image = np.empty_like(before)
            image[before] = after
            self.clock.work += 3e-7 * len(self._tail)
            if (self._first[image] == self._first).all() and (self._edges_after(image) == self._edges).all():
                return image
            ties = np.flatnonzero(np.diff(source[before]) == 0)
            if not len(ties):
                return None
            source, target = self.singled_out(source, before[ties[0]]), self.singled_out(target, after[ties[0]])
        return None


def orbits(graph: Graph, candidates: Indices, work: float) -> Iterator[tuple[int, list[Indices]]]:
    """Leaders, each with automorphisms that move it, and that leave the leaders before it in place."""
    colours, leaders, deadline = graph.colours, list[int](), graph.clock.work + work
    while graph.clock.work < deadline:
        _, cell, sizes = np.unique(colours[candidates], return_inverse=True, return_counts=True)
        if sizes.max(initial=0) < 2:
            return
        leader, *others = candidates[cell == cell[sizes[cell].argmax()]].tolist()
        fixed, images = graph.singled_out(colours, leader), []
        for other in others:
            image = graph.automorphism(fixed, graph.singled_out(colours, other), deadline)
            if image is not None and image[leader] == other and image[leaders].tolist() == leaders:
                images.append(image)
            if graph.clock.work > deadline:
                break
        if images:
            yield leader, images
        colours, leaders = fixed, [*leaders, leader]
