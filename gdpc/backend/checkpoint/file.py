"""The checkpoint file: JSON with a checksum, in the model's own variables, units and sense.

In memory, all is scaled and minimised. A file of release 0.1 lacks the mark `scaled`. That release could prove false
bounds on a badly scaled model, and it added up data with more rounding, which shows in the fingerprint.
"""

import hashlib
import json
import logging
import math
import os
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.checkpoint.fingerprint import fingerprint, stored_names
from gdpc.backend.scaling.scaled import Scaled, is_ordinary
from gdpc.backend.search.tree import Node, cover
from gdpc.files import check_writable, write_atomically
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import violations
from gdpc.ir.source import GdpcError

FORMAT_VERSION = 1
_FORMAT = "gdpc checkpoint"
_LEFT_ALONE = "it was left as it is; name another file, or delete it, to start afresh"
_OLD_TOLERANCE = 1e-6  # of a constraint's largest summand, or of 1
_log = logging.getLogger("gdpc")


class SavedPart(NamedTuple):
    """Unless `point` is optimal for the part, one of the nodes holds a point that is."""

    copies: list[list[int]]  # for each identical part, where its variables stand in the whole model
    point: Array | None
    root_bound: float
    nodes: list[Node]


class State(NamedTuple):
    point: Array | None
    objective: float
    bound: float
    constant: float  # what the parts' objectives lack
    parts: list[SavedPart]


class CheckpointFile:
    def __init__(self, path: str, scaled: Scaled) -> None:
        model, self.scaled = scaled.original, scaled
        self.path = path
        self.names = stored_names(model)
        self.fingerprint = fingerprint(model)
        self.units = scaled.units
        self.objective_unit = scaled.objective_unit * (-1.0 if model.objective.maximize else 1.0)

    def refusal(self, fault: str) -> GdpcError:
        return GdpcError(f"cannot resume from {self.path}: {fault}", hint=_LEFT_ALONE)

    def read(self) -> State | None:
        """None if there is no file yet. A path that could not be written later is refused now."""
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise GdpcError(f"cannot use {self.path} as a checkpoint: it is not a regular file")
        check_writable(self.path)
        try:
            with open(self.path, "rb") as file:
                return self._trusted(self._verified(json.load(file)))
        except FileNotFoundError:
            return None
        except OSError as error:
            raise self.refusal(error.strerror or str(error)) from None
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            raise self.refusal("it is damaged, or is not a checkpoint") from None

    def _verified(self, document: Any) -> Any:
        if document["format"] != _FORMAT:
            raise ValueError
        if document["format_version"] > FORMAT_VERSION:
            raise self.refusal(f"its format, version {document['format_version']:g}, needs a later release of gdpc")
        if document["format_version"] != FORMAT_VERSION or document["sha256"] != _checksum(_text(document["state"])):
            raise ValueError
        return document["state"]

    def _trusted(self, record: Any) -> State:
        """Where the file's proofs may not hold, only its point is kept, which is judged anew."""
        is_old, is_same = "scaled" not in record, record["model"] == self.fingerprint
        if not (is_same or (is_old and self._fits(record))):
            raise self.refusal("it belongs to another model, or to other params or fixes")
        state = self._state(record)
        if is_same and (not is_old or is_ordinary(self.scaled.original)):
            return state
        cause = "was not reliable on a model that is scaled like this" if is_same else "had other data or rounded them"
        _log.warning("warning: %s is from gdpc 0.1, which %s; the search starts again from its point", self.path, cause)
        return state._replace(bound=-math.inf, parts=[])

    def _fits(self, record: Any) -> bool:
        """Whether the file has this model's variables, and a point, if any, that means the same in it."""
        if record["point"] is None:
            listed = {name for part in record["parts"] for copy in part["variables"] for name in copy}
            return listed == set(self.names)
        if record["point"].keys() != set(self.names):
            return False
        model, point = self.scaled.original, [record["point"][name] for name in self.names]
        value = Evaluator(point).value(model.objective.expression)
        return math.isclose(value, record["objective"], rel_tol=1e-9, abs_tol=1e-6 * self.scaled.abs_gap) and all(
            each.amount <= _OLD_TOLERANCE * max(1.0, each.largest_summand) for each in violations(model, point)
        )

    def _state(self, record: Any) -> State:
        place = {name: index for index, name in enumerate(self.names)}
        point = None if record["point"] is None else _array([record["point"][name] for name in self.names])
        point = None if point is None else self.scaled.solver_point(point)
        parts = [self._part(part, place) for part in record["parts"]]
        bound = math.inf if record["infeasible"] else self._minimised(record["bound"])
        objective = self._minimised(record["objective"], math.inf)
        return State(point, objective, bound, record["constant"] / self.objective_unit, parts)

    def _part(self, record: Any, place: dict[str, int]) -> SavedPart:
        copies = [[place[name] for name in names] for names in record["variables"]]
        shape, units = (len(copies[0]),), self.units[copies[0]]
        around = np.array([_array(record["lower"], -math.inf), _array(record["upper"], math.inf)]).reshape(2, *shape)
        nodes = []
        for node in record["nodes"]:
            box = around.copy()
            for end, (places, values) in enumerate((node["lower"], node["upper"])):
                box[end, places] = _array(values)
            nodes.append(Node(box / units, self._minimised(node["bound"]), int(node["depth"])))
        point = None if record["point"] is None else _array(record["point"]).reshape(shape) / units
        return SavedPart(copies, point, self._minimised(record["root_bound"]), nodes)

    def _minimised(self, value: float | None, unknown: float = -math.inf) -> float:
        return unknown if value is None else float(_array([value])[0]) / self.objective_unit

    def write(self, state: State) -> None:
        point = None if state.point is None else self.scaled.user_point(state.point).tolist()
        text = _text(
            {
                "model": self.fingerprint,
                "scaled": True,
                "objective": self._signed(state.objective),
                "bound": self._signed(state.bound),
                "infeasible": bool(state.bound == math.inf),
                "point": None if point is None else dict(zip(self.names, point, strict=True)),
                "constant": self._signed(state.constant),
                "parts": [self._part_record(part) for part in state.parts],
            }
        )
        head = f'"format":"{_FORMAT}","format_version":{FORMAT_VERSION},"sha256":"{_checksum(text)}"'
        write_atomically(self.path, f'{{{head},"state":{text}}}\n')

    def _part_record(self, part: SavedPart) -> dict[str, Any]:
        """Each node lists only where it is narrower than the box around them all."""
        count, units = len(part.copies[0]), self.units[part.copies[0]]
        around = units * cover(part.nodes, count).box if part.nodes else np.zeros((2, count))
        nodes = []
        for node in part.nodes:
            record: dict[str, Any] = {"bound": self._signed(node.bound), "depth": node.depth}
            for key, ends, outer in zip(("lower", "upper"), units * node.box[:, :count], around, strict=True):
                places = ((ends != outer) & np.isfinite(ends)).nonzero()[0]
                record[key] = [places.tolist(), ends[places].tolist()]
            nodes.append(record)
        lower, upper = ([end if math.isfinite(end) else None for end in ends] for ends in around.tolist())
        return {
            "variables": [[self.names[index] for index in copy] for copy in part.copies],
            "point": None if part.point is None else (units * part.point).tolist(),
            "root_bound": self._signed(part.root_bound),
            "lower": lower,
            "upper": upper,
            "nodes": nodes,
        }

    def _signed(self, value: float) -> float | None:
        return float(self.objective_unit * value) if math.isfinite(value) else None


def _array(values: list[float | None], missing: float = math.nan) -> Array:
    array = np.array([missing if value is None else value for value in values], dtype=float)
    if array.ndim != 1 or np.isnan(array).any():
        raise ValueError
    return array


def _text(record: Any) -> str:
    return json.dumps(record, separators=(",", ":"), sort_keys=True, allow_nan=False)


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode("ascii")).hexdigest()
