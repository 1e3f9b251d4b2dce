"""Keeps expressions within the IR's limit on depth."""

import math

from gdpc.ir.expression import MAX_DEPTH, Call, Logic, Sum, Var
from gdpc.language.faults import Fault
from gdpc.language.limits import Meter
from gdpc.language.syntax import Node
from gdpc.language.values import Value

_SUMS_WORTH_FLATTENING = 100


class DepthGuard:
    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._depths: dict[Sum | Call | Logic, int] = {}

    def checked(self, value: Value, node: Node, room: int = MAX_DEPTH) -> Value:
        self._depth(value, room, node)
        return value

    def shallow(self, value: Value, node: Node) -> Value:
        """A running total, where each `let` adds to the one before, is multiplied out before it gets too deep."""
        if type(value) is Sum and self._depths.get(value, 0) > _SUMS_WORTH_FLATTENING:
            return self.checked(self._flattened(value, node), node)
        return value

    def _depth(self, value: Value, room: int, node: Node) -> int:
        if not isinstance(value, Sum | Call | Logic):
            return 0
        depth = self._depths.get(value)
        if depth is None and room > 0:
            parts = value.terms if isinstance(value, Sum) else value.args if isinstance(value, Call) else value.operands
            depths = [self._depth(part, room - 1, node) for part in parts if type(part) is not Var]
            depth = self._depths[value] = 1 + max(depths, default=0)
        if depth is None or depth > room:
            message = f"this expression is more than {MAX_DEPTH} operations deep, counting the lets and functions in it"
            raise Fault(message, node, "give a part of it a variable and an equation of its own")
        return depth

    def _flattened(self, total: Sum, node: Node) -> Sum:
        sums = [total]
        seen = {total}
        for inner in sums:
            fresh = dict.fromkeys(term for term in inner.terms if type(term) is Sum and term not in seen)
            sums += fresh
            seen.update(fresh)
        self._meter.charge(sum(len(inner.terms) for inner in sums), node)
        weights: dict[Var | Sum | Call, float] = {total: 1.0}
        constant = 0.0
        # Deepest first, so that a shared sum has its whole weight before it is opened.
        for inner in sorted(sums, key=self._depths.__getitem__, reverse=True):
            weight = weights.pop(inner)
            constant += weight * inner.constant
            for coefficient, term in zip(inner.coefficients, inner.terms, strict=True):
                weights[term] = weights.get(term, 0.0) + weight * coefficient
        if not all(map(math.isfinite, (constant, *weights.values()))):
            raise Fault.about(node, "has a coefficient too large for a number", "rescale the model")
        return Sum(constant, tuple(weights.values()), tuple(weights))
