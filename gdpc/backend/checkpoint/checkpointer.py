"""Resumes a solve from its checkpoint, and keeps the file up to date."""

import logging
import math

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.checkpoint.file import CheckpointFile, SavedPart, State
from gdpc.backend.clock import timed
from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.parts import Parts
from gdpc.backend.search.presolving import in_written_terms
from gdpc.backend.search.search import Search
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tools import Found
from gdpc.backend.search.tree import Node
from gdpc.ir.feasibility import violations
from gdpc.ir.model import Model
from gdpc.ir.source import GdpcError
from gdpc.passes.presolve.split import Part

_SHORTEST, _LONGEST = 1.0, 60.0  # seconds between saves
_SHARE = 0.03  # of all time; a large tree is saved less often
_FAR_OFF = 1e-3
_log = logging.getLogger("gdpc")


class Checkpointer:
    """A file that splits the model otherwise than this run does still gives its point and its bound."""

    def __init__(self, file: CheckpointFile, parts: Parts) -> None:
        self.parts = parts
        self.clock = parts.clock
        self.file = file
        self.saved = self.file.read()
        self._due = _SHORTEST
        self._has_failed = False
        self._matched: tuple[list[Part], dict[int, SavedPart]] = [], {}
        if self.saved is not None:
            holds = self.saved.point is not None and self._holds(parts.model, self.saved.point)
            parts.resume(Found(self.saved.point if holds else None, self.saved.bound), self._snapshot_of)

    def _holds(self, model: Model, point: Array) -> bool:
        """A point that was stored under another tolerance may need mending. One that is far off shows damage."""
        faults = list(violations(model, point.tolist()))
        if any(each.kind != "constraint" or each.amount > _FAR_OFF * max(1.0, each.largest_summand) for each in faults):
            raise self.file.refusal("its point is not feasible")
        return not faults

    def _saved_parts(self) -> dict[int, SavedPart]:
        """By the identity of this run's parts. Empty unless the file has the very same ones."""
        current = self.parts.parts
        if self.saved is not None and self._matched[0] is not current:
            by_place = {str(part.copies): part for part in self.saved.parts}
            is_alike = by_place.keys() == {str(part.copies) for part in current} and math.isclose(
                self.saved.constant, self.parts.constant, rel_tol=1e-12
            )
            self._matched = current, {id(part): by_place[str(part.copies)] for part in current if is_alike}
        return self._matched[1]

    def _snapshot_of(self, part: Part) -> Snapshot:
        assert self.saved is not None
        if (saved := self._saved_parts().get(id(part))) is None:
            return Snapshot(guesses=[] if self.saved.point is None else [self.saved.point[c] for c in part.copies])
        point = None if saved.point is None else np.clip(saved.point, *_whole_box(part))
        if point is not None:
            self._holds(part.model, point)
        return Snapshot(point, open_nodes=saved.nodes, root_bound=saved.root_bound)

    def save_if_due(self) -> None:
        started = self.clock.seconds
        if started >= self._due:
            self.save()
            cost = self.clock.seconds - started
            self._due = self.clock.seconds + max(min(started / 4, _LONGEST), _SHORTEST, cost / _SHARE)
            self.clock.limit = self.parts.settings.time_limit - cost  # leaves time for the last save

    @timed("checkpoints")
    def save(self) -> None:
        """A disk that is full now must not cost the run, so a failure is only a warning."""
        parts = self.parts
        is_at_root = parts.nodes <= 1 and parts.status == "limit"
        if self.saved is not None and len(self.saved.parts) > len(parts.parts) and is_at_root:
            return  # this run may yet split the model as the file does
        try:
            self.file.write(self._state())
            self._has_failed = False
        except GdpcError as error:
            if not self._has_failed:
                _log.warning("warning: %s", error.message)
            self._has_failed = True

    def _state(self) -> State:
        parts = self.parts
        searched = [_saved(part, search) for part, search in zip(parts.parts, parts.searches, strict=False)]
        waiting = [self._saved_parts().get(id(part)) or _untouched(part) for part in parts.parts[len(searched) :]]
        value = (
            parts.value if self.saved is None or parts.earlier.point is None else min(parts.value, self.saved.objective)
        )
        return State(parts.point, value, parts.bound, parts.constant, searched + waiting)


def _saved(part: Part, search: Search) -> SavedPart:
    snapshot = in_written_terms(search.snapshot(), search.incumbent.written)
    return SavedPart(part.copies, snapshot.point, snapshot.root_bound, list(snapshot.open_nodes or ()))


def _untouched(part: Part) -> SavedPart:
    return SavedPart(part.copies, None, -math.inf, [Node(_whole_box(part))])


def _whole_box(part: Part) -> Box:
    return np.array([[v.lower for v in part.model.variables], [v.upper for v in part.model.variables]], dtype=float)
