"""Runs the passes to a depth of the hierarchy, with propagation between them."""

import itertools
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.formulation.tape import Tape
from gdpc.ir.source import SizeError
from gdpc.passes.disjunctions.basic_steps import TooLargeError, merge_round, size_of
from gdpc.passes.disjunctions.bigm import with_big_m
from gdpc.passes.disjunctions.improper_steps import CONNECTED, EVERYTHING, Reach, Step, intersect
from gdpc.passes.program import Program, Scope, ScopedDisjunction

ROOT_SWEEPS = 40


class Formulation(NamedTuple):
    layout: Layout
    box: Box | None  # after propagation; None if that shows the model infeasible
    steps: tuple[Step, ...] = ()

    def narrowed(self) -> Program:
        """The program with the box's top-level bounds, and without the terms that the box rules out."""
        layout, box = self.layout, self.box
        if box is None:
            return layout.program
        numbers = itertools.count()

        def alive(scope: Scope) -> Scope | None:
            possible = box[1][layout.weight[next(numbers)]] > 0
            disjunctions = [
                c._replace(terms=tuple(filter(None, [alive(t) for t in c.terms]))) for c in scope.disjunctions
            ]
            return scope._replace(disjunctions=tuple(disjunctions)) if possible else None

        root = alive(layout.program.root) or layout.program.root
        while decided := [disjunction.terms[0] for disjunction in root.disjunctions if len(disjunction.terms) == 1]:
            if any(box[0][layout.columns[0][boolean]] < 1 for term in decided for boolean in term.indicators):
                break
            root = Scope(
                rows=tuple(dict.fromkeys(root.rows + tuple(row for term in decided for row in term.rows))),
                domain_conditions=root.domain_conditions.union(*(term.domain_conditions for term in decided)),
                disjunctions=(
                    *(c for c in root.disjunctions if len(c.terms) != 1),
                    *(c for term in decided for c in term.disjunctions),
                ),
                hulls=root.hulls + tuple(hull for term in decided for hull in term.hulls),
            )
        return layout.program._replace(root=root, bounds={**layout.program.bounds, **self.top_ranges(box)})

    def top_ranges(self, box: Box) -> dict[int, tuple[float, float]]:
        top = self.layout.columns[0]
        return dict(zip(top, zip(*box[:, : len(top)].tolist(), strict=True), strict=True))


def propagated(
    program: Program,
    clock: Clock,
    presolve: bool = True,
    steps: tuple[Step, ...] = (),
    made_by: str = "a reformulation",
) -> Formulation:
    layout = Layout(program, clock.poll, presolve)
    if clock.audit:
        clock.audit.layout("a basic step" if steps else made_by, layout)
    clock.work += 5e-4 + 4e-6 * (layout.size + len(layout.rows.value))
    return Formulation(layout, Propagator(layout, layout.box, clock).tighten(layout.box, ROOT_SWEEPS), steps)


def intersected(base: Formulation, reach: Reach, clock: Clock, only: frozenset[str] | None = None) -> Formulation:
    if base.box is None or len(base.layout.scopes) == 1:
        return base
    before = base.narrowed()
    program, steps = intersect(before, reach, clock.poll, only)
    if program.root == base.layout.program.root:
        return base._replace(steps=base.steps + steps)
    return propagated(program, clock, base.layout.presolve, base.steps + steps)


def big_m(base: Formulation, clock: Clock, wanted: Callable[[ScopedDisjunction], bool] = lambda _: True) -> Formulation:
    """`base` has had no proper step."""
    if base.box is None:
        return base
    program = base.narrowed()
    ranges = ranges_over(program, base.box[:, : base.layout.variables])
    return propagated(with_big_m(program, ranges, wanted, clock.poll), clock, base.layout.presolve, base.steps)


def ranges_over(program: Program, box: Box) -> dict[int, tuple[float, float]]:
    ends, defined = Tape(program.quantities).ranges(box)
    return {int(q): (float(ends[0, q]), float(ends[1, q])) for q in np.flatnonzero(defined)}


def depths(base: Formulation, clock: Clock, size_limit: int) -> Iterator[Formulation]:
    """Depths 0, 1, 2 and so on, for as long as there is something to merge. Each is built on the one before."""
    yield base
    first = intersected(base, CONNECTED, clock)
    yield first
    yield from _merged(first, clock, size_limit)


def _merged(current: Formulation, clock: Clock, size_limit: int, through_rows: bool = False) -> Iterator[Formulation]:
    while current.box is not None:
        program, steps = merge_round(current.narrowed(), size_limit, clock.poll)
        if through_rows and all(step.skipped_because for step in steps):
            program, steps = merge_round(current.narrowed(), size_limit, clock.poll, through_rows)
        if all(step.skipped_because for step in steps):
            return
        merged = propagated(program, clock, current.layout.presolve, current.steps + steps)
        current = intersected(merged, CONNECTED, clock)
        yield current


def disjunctive_normal_form(deepest: Formulation, clock: Clock, size_limit: int) -> Formulation:
    """From the last of the `depths`: merges what only rows connect, and puts every connected row into the terms."""
    for merged in _merged(deepest, clock, size_limit, through_rows=True):
        deepest = merged
    if deepest.box is None:
        return deepest
    before = deepest.narrowed()
    apart = merge_round(before, size_limit, clock.poll).steps
    program, steps = intersect(before, EVERYTHING, clock.poll)
    grown = [new for old, new in zip(before.root.disjunctions, program.root.disjunctions, strict=True) if new != old]
    if not grown:
        return deepest._replace(steps=deepest.steps + apart)
    if (size := sum(size_of(program, disjunction) for disjunction in grown)) > size_limit:
        raise TooLargeError(size)
    return propagated(program, clock, deepest.layout.presolve, deepest.steps + apart + steps)


def hierarchy_to(base: Formulation, depth: int | Literal["dnf"], clock: Clock, size_limit: int) -> list[Formulation]:
    """The formulations from depth 0 to `depth`, or to the last depth that changes anything."""
    levels: list[Formulation] = []
    try:
        for formulation in depths(base, clock, size_limit):
            levels.append(formulation)
            if len(levels) - 1 == depth:
                break
        if depth == "dnf":
            levels.append(disjunctive_normal_form(levels[-1], clock, size_limit))
    except TooLargeError as error:
        raise SizeError(
            f"depth {depth} needs at least {error.size:,} nonzeros, and the limit is {size_limit:,}",
            hint=f"the deepest depth that fits is {len(levels) - 1}: "
            f"use --steps {len(levels) - 1}, or raise --size-limit",
        ) from None
    return levels


def at_depth(base: Formulation, depth: int | Literal["dnf"], clock: Clock, size_limit: int) -> Formulation:
    return hierarchy_to(base, depth, clock, size_limit)[-1]
