"""Searches around the incumbent: most variables are fixed, and the rest is solved as a model of its own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import Box, indices
from gdpc.backend.lp.rows import totals
from gdpc.backend.search.engine import Engine
from gdpc.ir.model import blocks
from gdpc.passes.program import scopes


class Found(NamedTuple):
    """What the search of a box came to."""

    point: Array | None
    bound: float


# Searches a box of the model's variables for a point below a cutoff, with a given amount of work, in parts or whole.
BoxSearch = Callable[[Box, float, float, bool], Found]

_SHARE = 0.5  # of all work, while it succeeds
_LATE_SHARE = 0.4  # of this process's work, where much of the gap stays open for long
_LATE_PATIENCE = 15.0  # work without success, after which a long proof gets that share back
_WAIT = 0.8  # work
_FIRST_SIZE = 12  # open discrete variables


class Neighbourhoods:
    def __init__(self, engine: Engine, search_box: BoxSearch) -> None:
        self.engine = engine
        self.search_box = search_box
        self.incumbent = engine.incumbent
        self.random = engine.heuristics.random
        self.box = engine.heuristics.box[:, : engine.layout.variables]
        self.is_open = self.box[0] < self.box[1]
        self.discrete = self.incumbent.exact.integer & self.is_open
        self.size = float(_FIRST_SIZE)
        self.work = 0.0
        self._fixings = {"agreeing": self._agreeing, "nearby": self._far_away, "cover": self._cover}
        self.waste = dict.fromkeys(["shake", *self._fixings], 0.0)
        self.fruitless = 0.0  # work since the last success
        self.patience = min(5.0, (self.is_open.sum() / 80) ** 2)
        self._graph = _variable_graph(engine)

    def is_due(self, open_share: float) -> bool:
        """`open_share` is how much of the root's gap is left. The less, the sooner the tree will have the point."""
        own = self.engine.clock.work
        work = own + self.engine.clock.work_elsewhere
        share = _SHARE * max(open_share, 0.1) / (1 + self.fruitless / (0.01 + self.patience))
        late_share = min(_LATE_SHARE, open_share**2 * work / 5) if self.fruitless < _LATE_PATIENCE else 0.0
        return self.work <= max(share * (work - _WAIT), late_share * (own - _WAIT)) and work > _WAIT

    def search(self, relaxed: Array) -> None:
        """Takes the kind of move that has gone without success for the least work. `relaxed` is a recent LP point."""
        clock, best = self.engine.clock, self.incumbent.point
        kind = min(self.waste, key=self.waste.__getitem__)
        started, target = clock.work, self.engine.target()
        centre = self.incumbent.exact.snapped(relaxed) if best is None else best
        if kind == "shake":
            self._shake(centre)
        elif (fixed := self._fixings[kind](centre, relaxed)) is None:
            self.waste[kind] += 0.1
        else:
            self._search_rest(kind, np.where(fixed, centre, self.box))
        spent = clock.work - started + 0.002
        improved = self.incumbent.value < target
        charge = 0.02 + spent * (0.4 if kind == "shake" else 1.0)  # shaking succeeds most often
        self.waste[kind] = self.waste[kind] / 3 if improved else self.waste[kind] + charge
        self.fruitless = 0.0 if improved else self.fruitless + spent
        self.work += spent * (0.3 if improved else 1.0)

    def _shake(self, centre: Array) -> None:
        clock = self.engine.clock
        until = clock.work + 0.1
        while clock.work < until and not self.engine.heuristics.shake(centre):
            clock.work += 1e-3
            clock.poll()

    def _search_rest(self, kind: str, box: Box) -> None:
        effort = 0.15 + 0.03 * min(self.engine.clock.work, 50.0)
        found = self.search_box(box, self.engine.target(), effort, False)
        if found.point is not None and self.incumbent.offer(found.point) and kind == "cover":
            self.engine.heuristics.complete(found.point)
        if kind == "nearby":
            is_exhausted = found.bound >= self.engine.target() - 1e-3 * abs(self.incumbent.value)
            self.size = max(4.0, self.size * (1.3 if is_exhausted else 0.8))

    def _far_away(self, centre: Array, relaxed: Array) -> Mask | None:
        """Frees the discrete variables nearest, in the model's own graph, to a few where the relaxation differs."""
        count = int(self.discrete.sum())
        if self.incumbent.point is None or count < 4:
            return None
        row, column, rows = self._graph
        weight = (np.abs(centre - relaxed).clip(0, 1) + 0.05) * self.discrete
        heat = np.zeros(len(centre))
        heat[self.random.choice(len(centre), 2, p=weight / weight.sum())] = 1.0
        reached = heat.copy()
        length = np.bincount(row, minlength=rows)
        degree = np.maximum(1, np.bincount(column, minlength=len(centre)))
        for _ in range(6):
            spread = np.bincount(row, (heat / degree)[column], rows) / np.maximum(1, length)
            heat = totals(column, spread[row], len(centre))
            reached += heat
        score = np.where(
            self.discrete, (reached + 1e-12) * np.exp(self.random.normal(size=len(centre))) * (weight + 0.2), -1.0
        )
        free = np.zeros(len(centre), bool)
        free[np.argsort(-score)[: int(min(self.size, 0.7 * count))]] = True
        return self.discrete & ~self._with_siblings(free)

    def _with_siblings(self, free: Mask) -> Mask:
        """A Boolean cannot change unless the others of its disjunction can."""
        free = free.copy()
        for disjunction in self.incumbent.model.body.disjunctions:
            booleans = [b for term in disjunction.terms for b, _ in blocks(term.body, term.indicator) if b is not None]
            free[booleans] = free[booleans].any()
        return free

    def _agreeing(self, centre: Array, relaxed: Array) -> Mask | None:
        fixed = self.discrete & (np.abs(centre - relaxed) < 0.05)
        return fixed if 0.3 * self.discrete.sum() < fixed.sum() < self.discrete.sum() else None

    def _cover(self, centre: Array, relaxed: Array) -> Mask | None:
        """Fixes one factor of each product, which leaves a problem that is mostly linear."""
        quantities = self.engine.layout.program.quantities
        quantity, polled = self.engine.layout.quantity, self.engine.clock.polled
        pairs = {
            tuple(frozenset(v for v in quantities.support(q) if v < len(centre) and self.is_open[v]) for q in args)
            for group, _ in self.engine.bounder.hull.defining_atoms
            if len(group.args) == 2
            for args in polled(quantity[group.args].T.tolist())
            if quantities.wide.isdisjoint(args)
        }
        if not pairs:
            return None
        uses = np.bincount([v for pair in polled(pairs) for side in pair for v in side], minlength=len(centre))
        # A variable at zero would switch its part of the model off for good.
        price = np.where(centre == 0, 5.0, 1.0) * np.exp(self.random.normal(size=len(centre)) / 2)
        price *= np.maximum(uses, 1) ** self.random.choice([-1.0, -1.0, 1.0])
        fixed = np.zeros(len(centre), bool)
        for sides in polled(sorted([sorted(side) for side in pair] for pair in polled(pairs))):
            if not any(fixed[side].all() for side in sides):
                fixed[min(sides, key=lambda side: price[side].sum())] = True
        return fixed if fixed.any() else None


def _variable_graph(engine: Engine) -> tuple[Indices, Indices, int]:
    """Which of the model's variables stand together in a row, with its term's Boolean."""
    program = engine.incumbent.exact.program
    count = engine.layout.variables
    quantities, groups = program.quantities, []
    for scope in scopes(program.root):
        for row in engine.clock.polled(scope.rows):
            supports = (quantities.support(q) for q in row.args if q not in quantities.wide)
            groups.append([v for v in sorted(scope.holds.union(*supports)) if v < count])
    return (
        np.repeat(np.arange(len(groups)), indices(map(len, groups))),
        indices(v for g in groups for v in g),
        len(groups),
    )
