"""Solves the relaxations of a model one after another, from big-M to the disjunctive normal form."""

import math
from typing import NamedTuple

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.formulation.formulate import Formulation, big_m, depths, disjunctive_normal_form
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.hierarchy.relax import Relaxed, Size, depth_zero, solved_after
from gdpc.backend.hierarchy.transfer import StrongCuts, with_bounds_from
from gdpc.backend.outcome import Status
from gdpc.backend.scaling.scaled import scale
from gdpc.backend.search.incumbent import Incumbent
from gdpc.ir.model import Model
from gdpc.passes.disjunctions.basic_steps import TooLargeError
from gdpc.passes.disjunctions.improper_steps import Step, counted
from gdpc.passes.lowering.lower import lower

_TIGHTENING_EFFORT = 0.5
_CUT_ROUNDS = 100
_CUT_EFFORT = 1.0


class Level(NamedTuple):
    """The bound is of the objective as minimised. A level that was not finished has no size."""

    name: str
    status: Status
    bound: float
    size: Size | None
    seconds: float
    steps: tuple[Step, ...] = ()  # those since the depth before
    reason: str = ""
    abs_gap: float = 0.0  # the model's default


def levels(model: Model, clock: Clock, size_limit: int, presolve: bool = True) -> list[Level]:
    """In the order in which they are shown. The list ends early, with a reason, at a limit."""
    climb = _Climb(clock, size_limit)
    try:
        climb.run(model, presolve)
    except TooLargeError as error:
        reason = f"needs at least {error.size:,} nonzeros, and the size limit is {size_limit:,}"
        names = dict.fromkeys([climb.name, "dnf"])
        climb.found += [Level(name, "limit", -math.inf, None, 0.0, (), reason) for name in names]
    except (StoppedError, KeyboardInterrupt) as stop:
        if not climb.found or climb.found[-1].size is not None:
            climb.found.append(Level(climb.name, "limit", -math.inf, None, 0.0, (), str(stop) or "interrupted"))
    return sorted(climb.found, key=lambda level: not level.name.startswith(("big-M", "0")))


class _Climb:
    def __init__(self, clock: Clock, size_limit: int) -> None:
        self.clock = clock
        self.size_limit = size_limit
        self.found: list[Level] = []
        self.name = "big-M"  # of the level in the making
        self._started = clock.seconds
        self._objective_unit, self._abs_gap = 1.0, 0.0

    def run(self, model: Model, presolve: bool) -> None:
        clock = self.clock
        scaled = scale(model, clock, for_reading=True)
        self._objective_unit, self._abs_gap = scaled.objective_unit, scaled.abs_gap
        base = depth_zero(scaled.model, clock, presolve)
        flat = big_m(base, clock)
        kept = flat.layout.program.root.disjunctions if flat.box is not None else ()
        why = "no finite M, or a function is undefined outside its term; it keeps its hull"
        self._solve(flat, None, tuple(Step(f"big-M for {disjunction.name}", why) for disjunction in kept))
        self.name = "0"
        last = None
        for depth, formulation in enumerate(depths(base, clock, self.size_limit)):
            before, last = last, self._solve(formulation, last)
            if depth == 1 and before is not None and last is not before:
                self._transfer(last, before)
            self.name = str(depth + 1)
        assert last is not None
        self.name = "dnf"
        self._solve(disjunctive_normal_form(formulation, clock, self.size_limit), last)

    def _solve(self, formulation: Formulation, before: Relaxed | None, steps: tuple[Step, ...] = ()) -> Relaxed:
        self.clock.poll()
        steps += formulation.steps[0 if before is None else len(before.formulation.steps) :]
        relaxed = solved_after(before, formulation, self.clock)
        self._record(relaxed, steps)
        return relaxed

    def _record(self, relaxed: Relaxed, steps: tuple[Step, ...]) -> None:
        size, seconds = relaxed.size, self.clock.seconds - self._started
        bound = self._objective_unit * relaxed.bound
        self.found.append(Level(self.name, relaxed.status, bound, size, seconds, steps, relaxed.reason, self._abs_gap))
        self._started = self.clock.seconds
        if relaxed.is_stopped:
            raise StoppedError(relaxed.reason)

    def _transfer(self, strong: Relaxed, small: Relaxed) -> None:
        if strong.relaxation is None or small.relaxation is None or strong.status != "optimal":
            return
        self.name = "0 + bounds from 1"
        nothing = Incumbent(Exact(lower(small.formulation.layout.program.model, self.clock.poll)), self.clock)
        narrowed = with_bounds_from(strong.formulation, small.formulation, nothing, _TIGHTENING_EFFORT)
        self._record(solved_after(small, narrowed, self.clock), ())

        self.name = "0 + cuts from 1"
        self.clock.poll()
        source = Relaxed(strong.formulation, self.clock).relaxation
        assert source is not None
        separator, until, count = StrongCuts(source, small.relaxation), self.clock.work + _CUT_EFFORT, 0
        for _ in range(_CUT_ROUNDS):
            if small.point is None or small.bound >= strong.bound or self.clock.work > until:
                break
            if not len((cuts := separator.separating(small.point)).length):
                break
            count += len(cuts.length)
            small.add_cuts(cuts)
        self._record(
            small, (Step(counted(count, "cut")),) if count else (Step("cuts", "depth 1 holds the point of depth 0"),)
        )
