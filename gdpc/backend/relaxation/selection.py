"""Chooses the formulation when no depth is asked for: a step must gain enough of the gap for what it adds in size."""

import math
from typing import NamedTuple

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import Formulation, big_m, intersected
from gdpc.backend.lp.checked import Infeasible, Solved
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.passes.disjunctions.improper_steps import CONNECTED, INSIDE, NEAR
from gdpc.passes.program import Program, ScopedDisjunction, named_under

_PRICE_OF_DOUBLING = 0.2  # the share of the gap that pays for twice the nonzeros
_LARGEST_TRIAL = 3_000  # nonzeros; a formulation larger than this is not made larger still
_REACHES = (NEAR, CONNECTED)


class Rated(NamedTuple):
    formulation: Formulation
    bound: float
    size: int

    @staticmethod
    def of(formulation: Formulation, relaxation: Relaxation, bound: float) -> "Rated":
        return Rated(formulation, bound, 200 + len(relaxation.pool.pattern.column))


def first_formulation(base: Formulation, clock: Clock) -> Formulation:
    """What lies within a disjunction's own variables enters it at next to no cost."""
    return intersected(base, INSIDE, clock)


def chosen_formulation(base: Formulation, clock: Clock) -> Formulation:
    return select_steps(base, _rated(first_formulation(base, clock), clock), math.inf, clock)


def select_steps(base: Formulation, first: Rated, cutoff: float, clock: Clock) -> Formulation:
    if len(first.formulation.layout.scopes) == 1 or not math.isfinite(first.bound):
        return first.formulation
    gap = max(cutoff - first.bound if cutoff < math.inf else abs(first.bound), 1e-6)

    def worth(rated: Rated) -> float:
        return (min(rated.bound, cutoff) - first.bound) / gap - _PRICE_OF_DOUBLING * math.log2(rated.size / first.size)

    best = first
    if smaller := _without_weak_hulls(base, clock):
        best = max(best, _rated(smaller, clock), key=worth)
    if best is first and first.size < _LARGEST_TRIAL:
        for reach in _REACHES:
            rated = _rated(intersected(base, reach, clock), clock)
            if worth(rated) <= worth(best):
                break
            best = rated
    return best.formulation


def _without_weak_hulls(base: Formulation, clock: Clock) -> Formulation | None:
    program = base.layout.program
    if not any(_suits_big_m(program, disjunction) for disjunction in program.root.disjunctions):
        return None
    return first_formulation(big_m(base, clock, lambda disjunction: _suits_big_m(program, disjunction)), clock)


def _suits_big_m(program: Program, disjunction: ScopedDisjunction) -> bool:
    """Linear terms that order or separate variables. Where a term fixes them, the hull is as small and tighter."""
    rows = [row for term in disjunction.terms for row in term.rows]
    is_linear = all(map(program.quantities.is_variable, named_under(disjunction)))
    return (
        is_linear
        and any(len(row.args) > 1 for row in rows)
        and not any(len(r.args) == 1 and r.lower == r.upper for r in rows)
    )


def _rated(formulation: Formulation, clock: Clock) -> Rated:
    if formulation.box is None:
        return Rated(formulation, math.inf, 1)
    relaxation = Relaxation(formulation.layout, formulation.box, clock)
    relaxation.load(formulation.box, None)
    answer = relaxation.solve(10, lambda bound, gain: gain < 1e-3 * abs(bound))
    bound = (
        answer.proof.value if isinstance(answer, Solved) else math.inf if isinstance(answer, Infeasible) else -math.inf
    )
    return Rated.of(formulation, relaxation, bound)
