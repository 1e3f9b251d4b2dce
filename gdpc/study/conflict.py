"""Why not: a minimal set of requirements that cannot hold together."""

from collections.abc import Sequence
from typing import NamedTuple

from gdpc.backend.outcome import Status
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import Judge
from gdpc.study.budget import Budget
from gdpc.study.fixing import Fix, fixed
from gdpc.study.requirements import Case, Requirement

# Without its bounds, a nonconvex model may never be decided. So a trial has a node limit, and the trials that
# reach the first one are repeated with the second, by when fewer requirements are left.
NODE_LIMITS = (50, 2_000)


class Conflict(NamedTuple):
    requirements: list[Requirement]  # proved infeasible together
    minimal: bool  # each has a witness: a point that meets all the others

    @property
    def status(self) -> Status:
        return "infeasible" if self.minimal else "limit"


def find_conflict(
    case: Case, budget: Budget, assuming: Sequence[Fix] = (), node_limits: Sequence[int] = NODE_LIMITS
) -> Conflict:
    """A deletion filter on a case that is known to be infeasible under `assuming`.

    It drops whole runs of requirements while it can, so k culprits among n take about k log n trials. Bounds come
    last, since they keep the trials easy.
    """
    order = list(case.requirements())
    kept = set(order)
    missed: list[set[Requirement]] = []  # what each point that a trial found fails to meet

    def status_without(run: list[Requirement], node_limit: int) -> Status:
        rest = kept.difference(run)
        if any(rest.isdisjoint(misses) for misses in missed):
            return "optimal"
        if budget.settings.node_limit is not None:
            node_limit = min(node_limit, budget.settings.node_limit)
        trial = fixed(case.keeping(rest), assuming)
        outcome = budget.solve(trial, node_limit=node_limit, steps=0, method="default", on_progress=None)
        if outcome.point is not None:
            judge = Judge(trial.variables, Evaluator(outcome.point))
            missed.append({each for each in run if case.shortfall(each, judge)} or set(run))
        return outcome.status

    def needed() -> set[Requirement]:
        return {each for misses in missed if len(alone := misses & kept) == 1 for each in alone}

    for node_limit in node_limits:
        undecided = kept - needed()
        runs = _first_runs([each for each in order if each in undecided])
        while runs and not budget.is_spent():
            run = runs.pop()
            if status_without(run, node_limit) == "infeasible":
                kept.difference_update(run)
            elif len(run) > 1:
                runs += [run[len(run) // 2 :], run[: len(run) // 2]]
    return Conflict([each for each in order if each in kept], minimal=kept == needed())


def _first_runs(candidates: list[Requirement]) -> list[list[Requirement]]:
    """As a stack, whose last run is tried first."""
    groups = (("lower", "upper"), ("constraint", "proposition", "fix"), ("integrality",), ("objective",))
    return [run for kinds in groups if (run := [each for each in candidates if each.kind in kinds])]
