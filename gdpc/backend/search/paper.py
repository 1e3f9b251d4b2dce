"""The algorithm of section 6 of Ruiz and Grossmann, with safe bounds."""

import math
from dataclasses import replace

import numpy as np

from gdpc.backend.formulation.formulate import at_depth
from gdpc.backend.formulation.layout import Box
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.search import Search
from gdpc.backend.search.tree import Node

_ROUNDS = 50  # of tangents after the NLP, until the LP proves the NLP's value
_STALL = 1e-3
_NODES_AFTER_STUCK = 500


class PaperSearch(Search):
    """No strong branching, plunging, diving or neighbourhood search. Points come from `Heuristics.complete`.

    That rounds and solves locally. Until there is a point, it also tries avoiding the terms that switch a unit off.
    """

    def step(self) -> None:
        node = self.tree.take()
        self.nodes += 1
        is_root = self.engine is None
        if is_root:
            self._reformulate_and_contract(node)
        verdict = Empty() if self.engine is None else self._bound(self.engine, self._with_caches(node))
        if is_root:
            self.root_bound = self.incumbent.value if isinstance(verdict, Empty) else node.bound
        self._look_for_ray(node)
        if isinstance(verdict, Empty) or self.engine is None:
            return self.tree.close()
        children = [node] if node.bound >= self.target() else self._children(self.engine, node, verdict)
        self.tree.close()
        if children is None:
            self.tree.give_up(node)
            self._last_node = min(self._last_node, self.nodes + _NODES_AFTER_STUCK)
        for child in children or ():
            self.tree.add(child)
        return None

    def _reformulate_and_contract(self, node: Node) -> None:
        """Steps I and II. Leaves no engine if they show that nothing is better than the incumbent."""
        assert self.base.box is not None
        steps = 1 if self.settings.steps == "auto" else self.settings.steps
        layout, box, _ = at_depth(self.base, steps, self.clock, self.settings.size_limit)
        if box is None:
            return
        heuristics = Heuristics(self.base.layout, self.base.box, self.incumbent, self.clock)
        heuristics.try_start(self.start)
        engine = Engine(layout, box, heuristics, self.target, replace(self.settings, bounder="nlp"))
        node.box = box
        verdict = self._bound(engine, node)
        contracted: Box | None = None if isinstance(verdict, Empty) else node.box
        warm: Warm | None = None
        if isinstance(verdict, Bounded):
            engine.add_tangents_at(self.incumbent.point)
            warm = engine.relaxation.keep(verdict.solved.point, patience=1)
            contracted = engine.tightener.tighten(node.box, np.flatnonzero(self._is_continuous), effort=math.inf)
        self.bounding_percent = self._reduction(contracted)
        if contracted is not None:
            self.engine, self.root = engine, Node(contracted, node.bound, warm=warm)
            node.box, node.warm = contracted, warm

    @property
    def _is_continuous(self) -> np.ndarray:
        return np.array([v.kind == "continuous" and not v.hidden for v in self.incumbent.model.variables], dtype=bool)

    def _reduction(self, contracted: Box | None) -> float | None:
        """The mean share of their declared ranges that the continuous variables have lost."""
        before = np.array([variable.upper - variable.lower for variable in self.incumbent.model.variables])
        counted = np.flatnonzero(self._is_continuous & (before > 0) & np.isfinite(before))
        if not len(counted) or (contracted is None and self.incumbent.point is None):
            return None
        after = 0.0 if contracted is None else np.maximum(contracted[1, counted] - contracted[0, counted], 0.0)
        return float(100 * (1 - np.mean(after / before[counted])))

    def _bound(self, engine: Engine, node: Node) -> Verdict:
        """The perspective NLP gives the lower bound, and a local solve with the selection fixed the upper."""
        box = engine.bounder.propagate(node.box)
        if box is None:
            return Empty()
        node.box = box
        engine.relaxation.load(box, node.warm)
        verdict = engine.note(node, engine.bounder.resolve(box, _ROUNDS, _STALL))
        if isinstance(verdict, Bounded) and node.bound < self.target():
            self.incumbent.offer(verdict.point)
            engine.heuristics.complete(verdict.point)
        return verdict

    def _children(self, engine: Engine, node: Node, verdict: Verdict) -> list[Node] | None:
        """The most fractional variable, else the widest one in the most violated term, which is bisected."""
        if not isinstance(verdict, Bounded):
            return engine.brancher.blind_children(node)
        node.warm = engine.relaxation.keep(verdict.solved.point, patience=2)
        if len(fractional := engine.bounder.fractional(node.box, verdict.point)):
            variable = int(fractional[np.argmin(np.abs(verdict.point[fractional] % 1 - 0.5))])
            return self._split(node, variable, verdict.point[variable])
        violations = engine.brancher.violations
        starts, variables = violations.supports
        width = violations.relative_widths(node.box)[variables]
        amount = violations.errors(node.box, verdict.solved).amount.repeat(np.diff(starts)) * (width > 0)
        if amount.max(initial=0.0) > 0:
            variable = int(variables[np.lexsort((width, amount))[-1]])
            if math.isfinite(middle := node.box[:, variable].mean()):
                return self._split(node, variable, middle)
        return engine.brancher.blind_children(node, verdict.point)  # the paper assumes finite bounds

    def _split(self, node: Node, variable: int, at: float) -> list[Node]:
        children = [node.child(), node.child()]
        ends = (math.floor(at), math.floor(at) + 1) if self.base.layout.integer[variable] else (at, at)
        children[0].box[1, variable], children[1].box[0, variable] = ends
        return children
