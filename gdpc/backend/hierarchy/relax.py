"""Solves the convex relaxation of a formulation, with no incumbent and no branching."""

import math
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Atom
from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.defaults import all_plugins
from gdpc.backend.formulation.fbbt_fixpoint import settled
from gdpc.backend.formulation.formulate import Formulation, hierarchy_to, propagated
from gdpc.backend.lp.checked import Infeasible, LinearProgram, Solved
from gdpc.backend.lp.rows import Rows
from gdpc.backend.nlp.flattening import Flattening
from gdpc.backend.nlp.nlp_bounder import NlpBounder
from gdpc.backend.nlp.perspective import perspective_nlp
from gdpc.backend.outcome import Settings, Status
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.backend.relaxation.selection import chosen_formulation
from gdpc.backend.scaling.scaled import Scaled, scale
from gdpc.backend.search.pipeline import after_passes
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower

_ROUNDS_BEFORE_NLP = 2  # they bring in the first cuts of the piecewise envelopes, which the NLP lacks
_LARGEST_NLP = 4_000  # nonzeros; past this, tangents alone reach the same bound sooner
_MOST_ROUNDS = 300
_PATIENCE = 8  # rounds; cutting ends when this many have raised the bound by less than the share below
_STALL = 1e-7
_VIOLATION = 1e-8


class Size(NamedTuple):
    """Of the perspective NLP."""

    variables: int
    constraints: int
    nonlinear: int
    terms: int


class Relaxed:
    """A formulation and what is known of its relaxation. The bound is of the objective as minimised, and is safe."""

    def __init__(self, formulation: Formulation, clock: Clock) -> None:
        self.given_box = formulation.box
        self.formulation = formulation = settled(formulation, clock)
        self.clock = clock
        self.sign = -1.0 if formulation.layout.program.model.objective.maximize else 1.0
        self.status: Status = "limit"
        self.reason = ""
        self.is_stopped = False
        self.point: Array | None = None  # of the LP
        self.relaxation: Relaxation | None = None
        if formulation.box is None:
            self.status, self.bound = "infeasible", math.inf
        else:
            self.bound = float(formulation.box[0, formulation.layout.objective])
            clock.poll()
            self.relaxation = Relaxation(formulation.layout, formulation.box, clock)
            clock.poll()
            self.relaxation.load(formulation.box, None)

    def solve(self) -> None:
        """Ipopt finds the point, and tangents prove the bound. If the clock stops it, the bound so far stays."""
        relaxation = self.relaxation
        if relaxation is None or self.status == "infeasible":
            return
        self.status, self.reason = "limit", ""
        try:
            if not self._cut(relaxation, _ROUNDS_BEFORE_NLP):
                is_small = len(relaxation.pooled.value) <= _LARGEST_NLP
                guess = NlpBounder(relaxation).solution(self.point) if is_small and self.point is not None else None
                if guess is not None:
                    relaxation.add_tangents(*relaxation.hull.values(guess, relaxation.live))
                self._cut(relaxation, _MOST_ROUNDS)
            self._conclude(relaxation)
        except (StoppedError, KeyboardInterrupt) as stop:
            self.stop(stop)

    def stop(self, cause: BaseException) -> None:
        self.is_stopped = True
        if self.status != "infeasible":
            self.status, self.reason = "limit", str(cause) or "interrupted"

    def add_cuts(self, cuts: Rows) -> None:
        """Valid rows from elsewhere. The LP is solved again, by tangents alone."""
        assert self.relaxation is not None
        self.relaxation.add_cuts(cuts)
        self._cut(self.relaxation, _MOST_ROUNDS)
        self._conclude(self.relaxation)

    def _cut(self, relaxation: Relaxation, rounds: int) -> bool:
        """Whether there is no more to be gained."""
        bounds: list[float] = []
        while True:
            answer = relaxation.lp.solve()
            if not isinstance(answer, Solved):
                self.clock.poll()
                if isinstance(answer, Infeasible):
                    self.bound, self.point = math.inf, None
                else:
                    self.reason = "the LP solver failed; rescale the model"
                return True
            self.point, self.bound = answer.point, max(self.bound, answer.proof.value)
            bounds.append(float(relaxation.cost @ answer.point))
            has_stalled = len(bounds) > _PATIENCE and bounds[-1] - bounds[-1 - _PATIENCE] <= _STALL * abs(bounds[-1])
            lacks_rows = relaxation.add_broken_rows(answer.point)
            if not lacks_rows and (has_stalled or len(bounds) > rounds):
                return has_stalled
            if not (relaxation.separate(answer.point, _VIOLATION) or lacks_rows):
                return True

    def _conclude(self, relaxation: Relaxation) -> None:
        if self.bound == math.inf:
            self.status = "infeasible"
        elif self.bound > -math.inf:
            self.status = "limit" if self.reason else "optimal"
        elif self.point is not None and _has_ray(relaxation):
            self.status, self.reason = "unbounded", ""
        else:
            self.reason = self.reason or "the relaxation has no finite bound that could be proved; bound the variables"

    @property
    def flattening(self) -> Flattening | None:
        """None if propagation alone shows that the model is infeasible."""
        return None if self.relaxation is None else Flattening(self.relaxation, self.point)

    @property
    def size(self) -> Size | None:
        """None after a stop, since counting means building the NLP."""
        if self.is_stopped:
            return None
        layout, box, _ = self.formulation
        if box is None or (flattening := self.flattening) is None:
            return Size(0, 0, 0, 0)
        problem = perspective_nlp(flattening).problem
        terms = int(np.count_nonzero(box[1, layout.weight[1:]] > 0))
        return Size(len(problem.columns), len(problem.equal), len(problem.defined), terms)


def _has_ray(relaxation: Relaxation) -> bool:
    """Whether the cost falls without end along a direction that moves no argument of an atom that has tangents."""
    hull, rows = relaxation.hull, relaxation.lp.rows
    box = np.where(np.isinf(relaxation.lp.box), np.sign(relaxation.lp.box), 0.0)
    for group, atom in hull.atoms:
        if type(atom).cut is not Atom.cut:
            box[:, hull.column[group.args]] = 0.0
    lp = LinearProgram(relaxation.cost, relaxation.clock)
    lp.load(rows, box)
    answer = lp.solve()
    if not isinstance(answer, Solved):
        return False
    ray = np.clip(answer.point, *box)
    excess = np.where(rows.equal, np.abs(rows.times(ray)), rows.times(ray))
    keeps_rows = (excess <= 1e-12 * rows._replace(value=np.abs(rows.value)).times(np.abs(ray))).all()
    return bool(keeps_rows and lp.cost @ ray < -1e-9 * (np.abs(lp.cost) @ np.abs(ray)))


def depth_zero(model: Model, clock: Clock, presolve: bool = True) -> Formulation:
    passes = all_plugins().without({"huge_hulls"}).passes
    return propagated(after_passes(lower(model, clock.poll), passes, clock), clock, presolve)


def formulations(model: Model, settings: Settings, clock: Clock, presolve: bool) -> list[Formulation]:
    """The formulation that the settings ask for, after those of the depths below it."""
    base = depth_zero(model, clock, presolve)
    if settings.steps == "auto":
        return [chosen_formulation(base, clock)]
    return hierarchy_to(base, settings.steps, clock, settings.size_limit)


def solved_after(before: Relaxed | None, formulation: Formulation, clock: Clock) -> Relaxed:
    """It starts from the bound of the one before, so that no depth reports less than that, not even by rounding."""
    if before is not None and formulation.layout is before.formulation.layout and formulation.box is before.given_box:
        before.formulation = before.formulation._replace(steps=formulation.steps)
        return before
    relaxed = Relaxed(formulation, clock)
    if before is not None:
        relaxed.bound = max(relaxed.bound, before.bound)
    relaxed.solve()
    return relaxed


def relax(hierarchy: list[Formulation], clock: Clock) -> Relaxed:
    """The last formulation, solved after the others. If the clock stops that, the one that was reached."""
    relaxed = solved_after(None, hierarchy[0], clock)
    try:
        for formulation in hierarchy[1:]:
            if not relaxed.is_stopped:
                relaxed = solved_after(relaxed, formulation, clock)
    except (StoppedError, KeyboardInterrupt) as stop:
        relaxed.stop(stop)
    return relaxed


class Solution(NamedTuple):
    relaxed: Relaxed  # of the scaled model
    scaled: Scaled

    @property
    def bound(self) -> float:
        """In the model's own sense and unit."""
        return self.relaxed.sign * self.scaled.objective_unit * self.relaxed.bound


def solve_relaxation(model: Model, settings: Settings, clock: Clock, presolve: bool) -> Solution:
    scaled = scale(model, clock, for_reading=True)
    return Solution(relax(formulations(scaled.model, settings, clock, presolve), clock), scaled)
