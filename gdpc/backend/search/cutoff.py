"""The user's cutoff: only points that are about this good are of interest."""

import math
from dataclasses import replace

from gdpc.backend.outcome import Outcome, Settings

_LEAST_MARGIN = 2e-6  # with less, a search would take the value to beat for a whole one, and rule that out


class Cutoff:
    """In the model's own units, but to be minimised."""

    def __init__(self, settings: Settings, maximize: bool, unit: float) -> None:
        """`settings` are those of the scaled model, whose objective has this `unit`."""
        self._sign = -1.0 if maximize else 1.0
        self._value = math.inf if settings.cutoff is None else self._sign * settings.cutoff
        # A search ends a gap short of the value that it has to beat. From here, it then ends past the cutoff.
        self.to_beat = math.inf
        if settings.cutoff is not None and settings.gap < 1:
            allowed = max(unit * max(settings.allowed_gap(0.0), _LEAST_MARGIN), settings.gap * abs(self._value))
            self.to_beat = self._value + (1.001 * allowed + 1e-12 * abs(self._value)) / (1 - settings.gap)

    def admits(self, objective: float) -> bool:
        return self._sign * objective <= self.to_beat

    def applied(self, outcome: Outcome) -> Outcome:
        """Without a point that is of no interest, and with the status `cutoff` if it is proved that all are such."""
        if self._value == math.inf or outcome.status in ("infeasible", "unbounded"):
            return outcome
        if outcome.objective is not None and self.admits(outcome.objective):
            return outcome
        outcome = replace(outcome, objective=None, point=None)
        if outcome.bound is not None and self._sign * outcome.bound >= self._value:
            reason = f"no feasible point is better than the cutoff, {self._sign * self._value:.15g}"
            return replace(outcome, status="cutoff", reason=reason)
        stopped_by = outcome.reason.partition(":")[0] or "no proof"
        return replace(outcome, status="limit", reason=f"{stopped_by}: no point as good as the cutoff has been found")
