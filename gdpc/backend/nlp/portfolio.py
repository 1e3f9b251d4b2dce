"""Shares the local solves between SLP and Ipopt, by what each has found for its work.

SLP takes a sixth of Ipopt's time on a large problem, and tells far sooner that one is infeasible. Ipopt converges to
more digits, and from its central start often ends in a better local optimum.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.nlp.local import LocalSolver
from gdpc.backend.nlp.slp import LocalPoint, Slp


@dataclass(frozen=True)
class Parameters:
    small: int = 150  # quantities; on a smaller problem Ipopt is about as quick, and goes first
    small_share: float = 1.0  # Ipopt's work for each unit of SLP's, on such a problem
    large_share: float = 0.15  # the same on a larger one
    hungry_share: float = 0.6  # the same while there is no point
    nearly_feasible: float = 0.01  # the relative violation from which Ipopt goes on where SLP has stopped
    refining_grant: float = 0.05  # work for that, beyond the share


@dataclass
class _Account:
    work: float = 0.0
    successes: int = 0

    @property
    def price(self) -> float:
        return self.work / (1 + min(self.successes, 3))


class Portfolio:
    parameters = Parameters()

    def __init__(self, exact: Exact, clock: Clock) -> None:
        self.exact = exact
        self.clock = clock
        self.ipopt = LocalSolver(exact, clock)
        self._of_ipopt, self._of_slp, self._of_refining = _Account(), _Account(), _Account()
        self._last = self._of_slp
        self._is_small = exact.tape.size < self.parameters.small
        self._share = self.parameters.small_share if self._is_small else self.parameters.large_share
        self.violation = math.inf  # where SLP has ended in the last solve
        self._slp: tuple[bytes, Slp] | None = None

    def points(self, start: Array, box: Array, cutoff: float) -> Iterator[Array]:
        """Local solutions, each a refinement of the one before. Those above `cutoff` may be left unfinished."""
        self.violation = math.inf
        estimate = 0.0 if self._is_small else 1e-4 * self.exact.tape.size
        share = self._share if cutoff < math.inf else max(self._share, self.parameters.hungry_share)
        if self._of_ipopt.price + estimate <= share * self._of_slp.price:
            yield from self._by_ipopt(self._of_ipopt, start, box, cutoff, is_warm=False)
            return
        if (found := self.by_slp(start, box, cutoff)) is None:
            return
        self.violation = found.violation
        yield found.point
        may_refine = self._of_refining.price <= self.parameters.refining_grant + self._share * self._of_slp.work
        is_unfinished = found.violation > 0 or not found.is_vertex
        if may_refine and is_unfinished and found.violation < self.parameters.nearly_feasible and found.value < cutoff:
            yield from self._by_ipopt(self._of_refining, found.point, box, cutoff, is_warm=True)

    def by_slp(self, start: Array, box: Array, cutoff: float = math.inf) -> LocalPoint | None:
        started, self._last = self.clock.work, self._of_slp
        if self._slp is None or self._slp[0] != box.tobytes():
            self._slp = box.tobytes(), Slp(self.exact, start, box, self.clock)
        found = self._slp[1].solve(start, box, cutoff)
        self._of_slp.work += self.clock.work - started
        return found

    def credit(self) -> None:
        """The last point has become the incumbent."""
        self._last.successes += 1

    def _by_ipopt(self, account: _Account, start: Array, box: Array, cutoff: float, is_warm: bool) -> Iterator[Array]:
        started, self._last = self.clock.work, account
        found = self.ipopt.solve(start, box, is_warm=is_warm)
        account.work += self.clock.work - started + 1e-4
        if found is None:
            return
        yield found
        # Ipopt circles round a kink, where SLP settles.
        if self.ipopt.ran_out and self.exact.value(found) < cutoff and (settled := self.by_slp(found, box, cutoff)):
            yield settled.point
