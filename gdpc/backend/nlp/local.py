"""Local solves with Ipopt, for incumbents: the terms are fixed, and the other terms' rows are left out."""

from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.formulation.tape import AtomStage
from gdpc.backend.nlp.ipopt import Ipopt, sparse
from gdpc.backend.nlp.lifting import lifting

_CACHED = 16
_LARGEST = 50_000  # quantities; past this, building the derivatives alone would outlast most limits
# Many selections of terms are infeasible, and on small problems each extra back-solve shows.
_QUICK = {"expect_infeasible_problem": "yes", "mu_oracle": "loqo", "min_refinement_steps": 0}
_NEARBY = {"mu_strategy": "monotone", "mu_init": 1e-4, "bound_push": 1e-7, "bound_frac": 1e-7, "max_iter": 150}
_WARM = _NEARBY | {"mu_init": 1e-5, "max_iter": 40}


class _Guard(NamedTuple):
    """Arguments that must stay inside a domain or off a kink. Each gets a variable, since Ipopt keeps only bounds."""

    stage: AtomStage
    guarded: Mask  # (k, n)


class _Problem(NamedTuple):
    solver: Ipopt
    guards: list[_Guard]
    extra: Indices  # the quantities that have a variable of their own
    lower: Array
    upper: Array


class LocalSolver:
    def __init__(self, exact: Exact, clock: Clock) -> None:
        self.exact = exact
        self.clock = clock
        self._problems: dict[bytes, _Problem] = {}
        self.ran_out = False  # of iterations, in the last solve

    @timed("local solves")
    def solve(self, start: Array, box: Array, *, nearest: bool = False, is_warm: bool = False) -> Array | None:
        """A point that may be locally optimal, or may not even be feasible. `box` fixes every Boolean.

        With `nearest`, the distance from `start` takes the place of the objective. A warm start is near a solution.
        """
        exact, self.ran_out = self.exact, False
        free = box[1] - box[0] > 1e-9 * (1 + np.abs(np.clip(0.0, *box)))
        start = exact.snapped(
            np.where(free, np.clip(start, *box), np.where(box[0] * box[1] <= 0, 0.0, box.mean(axis=0)))
        )
        if not free.any() or exact.tape.size > _LARGEST:
            return start
        values = exact.tape.values(start)
        problem = self._build(values, free, nearest=True) if nearest else self._cached(values, free, is_warm)

        ends = np.full((2, exact.tape.size), np.inf) * [[-1], [1]]
        # Ends that the rows imply would leave Ipopt no interior, so they are moved out of its way.
        ends[:, : len(start)] = np.clip(box + (0.1 * (box[1] - box[0]) + 1e-6) * [[-1], [1]], *exact.box)
        values = np.nan_to_num(values, nan=1.0, posinf=1e10, neginf=-1e10)
        for (group, atom), guarded in problem.guards:
            piece = atom.smooth_piece(values[group.args])
            np.maximum.at(ends[0], group.args[guarded], piece.lo[guarded])
            np.minimum.at(ends[1], group.args[guarded], piece.hi[guarded])
        unknowns = np.concatenate([np.flatnonzero(free), problem.extra])
        if (ends[0, unknowns] > ends[1, unknowns]).any():
            return None
        found = problem.solver.solve(values[unknowns], ends[:, unknowns], problem.lower, problem.upper)
        if found is None:
            return None
        self.ran_out = problem.solver.ran_out
        start[free] = found[: free.sum()]
        return start

    def _cached(self, values: Array, free: Mask, is_warm: bool) -> _Problem:
        key = bytes([is_warm]) + free.tobytes() + values[: len(free)][~free].tobytes()
        if key not in self._problems:
            if len(self._problems) >= _CACHED:
                del self._problems[next(iter(self._problems))]
            self._problems[key] = self._build(values, free, is_warm=is_warm)
        return self._problems[key]

    def _build(self, values: Array, free: Mask, *, nearest: bool = False, is_warm: bool = False) -> _Problem:
        import casadi

        exact, tape = self.exact, self.exact.tape
        varying = tape.depending_on(free)
        rows = exact.binding(values) & exact.sums.any(varying)
        named: list[Any] = [
            exact.sums.column[rows[exact.sums.row]],
            exact.domain_conditions(values),
            [exact.program.objective],
        ]
        live = varying & tape.needed_for(np.concatenate(named).astype(np.intp))

        guards = []
        lifted, peaks = lifting(exact, free, live, rows)
        own = lifted | peaks
        for stage in tape.stages:
            if isinstance(stage, AtomStage):
                piece = stage.atom.smooth_piece(np.nan_to_num(values[stage.group.args], nan=1.0))
                guarded = (
                    (np.isfinite(piece.lo) | np.isfinite(piece.hi))
                    & live[stage.group.result]
                    & varying[stage.group.args]
                )
                guards.append(_Guard(stage, guarded))
                own[stage.group.args[guarded]] = True
        own[: len(free)] = False

        unknowns = casadi.SX.sym("x", int(free.sum() + own.sum()))
        symbols = casadi.SX(casadi.DM(np.where(live, 0.0, np.nan_to_num(values))))
        symbols[np.flatnonzero(free).tolist()] = unknowns[: int(free.sum())]
        place, defined = free.sum() + np.cumsum(own) - 1, live & ~peaks
        ties, floors = [], []
        for stage in tape.stages:
            self.clock.poll()
            if isinstance(stage, AtomStage) and (tops := peaks[stage.group.result]).any():
                group = stage.group.only(tops)
                symbols[group.result.tolist()] = unknowns[place[group.result].tolist()]
                floors += [symbols[group.result.tolist()] - symbols[arg.tolist()] for arg in group.args]
            result, expression = _stage(stage, defined, symbols, tape.size)
            if len(result):
                symbols[result.tolist()] = expression
                if tied := result[own[result]].tolist():
                    ties.append(symbols[tied] - unknowns[place[tied].tolist()])
                    symbols[tied] = unknowns[place[tied].tolist()]
        constraints = casadi.vertcat(_sums(exact.sums, rows, symbols, tape.size), *ties, *floors)
        zeros, room = np.zeros((own & ~peaks).sum()), np.full(2 * peaks.sum(), np.inf)
        lower = np.concatenate([exact.lower[rows], zeros, np.zeros(len(room))])
        upper = np.concatenate([exact.upper[rows], zeros, room])
        if (lower == upper).sum() >= unknowns.numel():  # then some are dependent, which Ipopt takes only with slack
            lower, upper = lower - 1e-9, upper + 1e-9
        lower, upper = lower - 1e-9 * (lower < upper), upper + 1e-9 * (lower < upper)
        objective, options = symbols[exact.program.objective], _WARM if is_warm else _QUICK
        if nearest:
            centre = values[: len(free)][free]
            moves = (unknowns[: len(centre)] - centre) / (1 + np.abs(centre))
            objective, options = casadi.sumsqr(moves), _NEARBY
        solver = Ipopt(unknowns, objective, constraints, self.clock, **options)
        return _Problem(solver, guards, np.flatnonzero(own), lower, upper)


def _stage(stage: Any, live: Mask, symbols: Any, size: int) -> tuple[Indices, Any]:
    result = stage.group.result if isinstance(stage, AtomStage) else stage.result
    keep = live[result]
    if not keep.any():
        return result[keep], None
    if not isinstance(stage, AtomStage):
        return result[keep], _sums(stage.sums, keep, symbols, size)
    group = stage.group.only(keep)
    atom = stage.atom if keep.all() else group.atom(np.full((2, size), np.inf) * [[-1], [1]])
    return group.result, atom.symbolic([symbols[arg.tolist()] for arg in group.args])


def _sums(sums: Any, keep: Mask, symbols: Any, size: int) -> Any:
    entries = keep[sums.row]
    row = (np.cumsum(keep) - 1)[sums.row[entries]]
    matrix = sparse(row, sums.column[entries], sums.value[entries], (int(keep.sum()), size))
    return matrix @ symbols + sums.constant[keep] if keep.any() else symbols[:0, 0]
