"""The checks that a solve calls, through `Clock.audit`, after each step that may only discard what it has refuted."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.tree import Node
from gdpc.ir.feasibility import is_feasible, violations
from gdpc.ir.model import Model, blocks
from gdpc.ir.source import CutOffError
from gdpc.passes.presolve.reduction import Reduction
from gdpc.passes.program import Apply, OriginalVariable, Program, Scope, terms_of

# A step is at fault if the point was inside before it, and is clearly outside after it.
_INSIDE, _OUTSIDE = 1e-13, 1e-7
_ROUGH = 1e-5  # for bounds that rest on another solver's tolerances


class _Lifted:
    """The point in a layout: the value of each column, and whether its scope is selected."""

    def __init__(self, layout: Layout, values: Array) -> None:
        self.layout = layout
        self.values = values[layout.quantity]
        self.selected = self.values[layout.weight[layout.scope]] > 0.5
        self.objective = float(self.values[layout.objective])

    def outside(self, box: Box | None, tolerance: float = _OUTSIDE) -> str:
        """Why `box` does not hold the point, if it does not."""
        if box is None:
            return "the box is declared empty"
        for column in np.flatnonzero(self.selected & _beyond(self.values, box, tolerance))[:1]:
            name = _name(self.layout.program, self.layout.quantity[column])
            return f"{name} is {self.values[column]:.12g}, outside [{box[0, column]:.12g}, {box[1, column]:.12g}]"
        return ""


class Audit:
    def __init__(self, point: Mapping[str, float]) -> None:
        self.given = point
        self.scaled = point
        self._lifted: dict[Layout, _Lifted] = {}  # a nested search may have left the point out
        self._incumbents: dict[int, Incumbent] = {}

    def units(self, model: Model, units: Array) -> None:
        """Hears of the units in which the search works."""
        by_name = {variable.name: unit for variable, unit in zip(model.variables, units, strict=True)}
        self.scaled = {name: value / by_name.get(name, 1.0) for name, value in self.given.items()}

    def incumbent(self, incumbent: Incumbent) -> None:
        self._incumbents[id(incumbent.model)] = incumbent

    def reduction(self, reduction: Reduction) -> None:
        """The point gains the variables that presolve has added."""
        if (point := self._point(reduction.written)) is None or not is_feasible(reduction.written, point):
            return
        reduced = reduction.reduced(np.array(point, dtype=float)).tolist()
        self.scaled = {**self.scaled, **{v.name: x for v, x in zip(reduction.model.variables, reduced, strict=True)}}
        for fault in violations(reduction.model, reduced):
            if fault.amount > _OUTSIDE * (1 + fault.largest_summand):
                raise CutOffError("presolve", f"the {fault.kind} {fault.label} is broken by {fault.amount:.3g}")

    def permutations(self, model: Model, leader: int, images: Sequence[Indices]) -> None:
        """The point becomes its image in which the leader is largest. Later checks show whether that is feasible."""
        if (point := self._point(model)) is not None:
            image = max(images, key=lambda image: point[image[leader]])
            if point[image[leader]] > point[leader]:
                self.scaled = {**self.scaled, **{v.name: point[image[k]] for k, v in enumerate(model.variables)}}

    def program(self, culprit: str, program: Program) -> None:
        if (values := self._values(program)) is not None:
            _raise_if(culprit, next(_scope_faults(program, program.root, values), ""))

    def layout(self, culprit: str, layout: Layout) -> None:
        self.program(culprit, layout.program)
        if (values := self._values(layout.program)) is not None:
            self._lifted[layout] = _Lifted(layout, values)
            _raise_if(culprit, self._lifted[layout].outside(layout.box))

    def box(self, culprit: str, layout: Layout, before: Box, after: Box | None) -> None:
        if lifted := self._watched(layout, before):
            _raise_if(culprit, lifted.outside(after))

    def rows(self, culprit: str, relaxation: Relaxation) -> None:
        layout, rows, own = relaxation.layout, relaxation.lp.rows, relaxation.hull.own
        if (lifted := self._watched(layout, relaxation.live)) is None:
            return
        point = np.where(lifted.selected, lifted.values, 0.0)[own]
        excess = np.where(rows.equal, np.abs(rows.times(point)), rows.times(point))
        size = rows._replace(value=np.abs(rows.value)).times(np.abs(point) + 1e-3)
        for row in np.flatnonzero(~(excess <= _OUTSIDE * size))[:1]:
            columns = own[rows.column[rows.start[row] :][: rows.length[row]]]
            names = [_name(layout.program, layout.quantity[column]) for column in columns if column != layout.one]
            raise CutOffError(culprit, f"a row in {', '.join(names)} is broken by {excess[row]:.3g}")

    def bound(self, culprit: str, layout: Layout, box: Box, bound: float, is_rough: bool = False) -> None:
        lifted, tolerance = self._watched(layout, box), _ROUGH if is_rough else _OUTSIDE
        if lifted and bound > lifted.objective + tolerance * (1 + abs(lifted.objective)):
            raise CutOffError(culprit, f"the bound {bound:.12g} passes its value {lifted.objective:.12g}")

    def cover(self, culprit: str, layout: Layout, box: Box, children: Sequence[Node]) -> None:
        if (lifted := self._watched(layout, box)) and all(lifted.outside(child.box) for child in children):
            raise CutOffError(culprit, "no child holds it")

    def _values(self, program: Program) -> Array | None:
        """Of all quantities. None if the program is of another model, leaves the point out, or has beaten it."""
        if (point := self._point(program.model)) is None:
            return None
        values = Tape(program.quantities).values(np.array(point, dtype=float))
        return None if self._is_beaten(program, values[program.objective]) else values

    def _point(self, model: Model) -> list[float] | None:
        if not any(variable.name in self.given for variable in model.variables):
            return None
        known = self.given if model.variables[0].size is None else self.scaled  # scaling gives each variable a size
        point = [known.get(variable.name, 0.0) for variable in model.variables]
        for parent, block in blocks(model.body):
            for term in (term for disjunction in block.disjunctions for term in disjunction.terms):
                if term.negates is not None:
                    point[term.indicator] = (1 if parent is None else point[parent]) - point[term.negates]
        if not all(variable.lower <= x <= variable.upper for variable, x in zip(model.variables, point, strict=True)):
            return None
        return point

    def _watched(self, layout: Layout, box: Box) -> _Lifted | None:
        """The lifted point, if it lies in `box` and is still of interest."""
        lifted = self._lifted.get(layout)
        if lifted is None or lifted.outside(box, _INSIDE) or self._is_beaten(layout.program, lifted.objective):
            return None
        return lifted

    def _is_beaten(self, program: Program, objective: float) -> bool:
        """Whether the incumbent is as good, up to rounding."""
        incumbent = self._incumbents.get(id(program.model))
        return incumbent is not None and incumbent.value < objective + 1e-11 * (1 + abs(objective))


def _raise_if(culprit: str, fault: str) -> None:
    if fault:
        raise CutOffError(culprit, fault)


def _beyond(values: Array, box: Box, tolerance: float) -> Mask:
    margin = tolerance * (1 + np.abs(values))
    return np.asarray(~((box[0] - margin <= values) & (values <= box[1] + margin)))


def _name(program: Program, quantity: int) -> str:
    definition = program.quantities.definitions[quantity]
    if isinstance(definition, OriginalVariable):
        return program.model.variables[quantity].name
    kind = definition.atom.name if isinstance(definition, Apply) else type(definition).__name__.lower()
    return f"{kind}({', '.join(_name(program, arg) for arg in definition.args)})"


def _scope_faults(program: Program, scope: Scope, values: Array) -> Iterator[str]:
    for row in scope.rows:
        parts = [c * values[q] for q, c in terms_of(row)]
        margin = _OUTSIDE * (1 + sum(map(abs, parts)))
        if not row.lower - margin <= sum(parts) <= row.upper + margin:
            yield f"the row {row.label} in {', '.join(_name(program, q) for q in row.args)} is broken"
    yield from (f"{_name(program, q)} is undefined" for q in scope.domain_conditions if np.isnan(values[q]))
    for disjunction in scope.disjunctions:
        selected = [term for term in disjunction.terms if all(values[boolean] > 0.5 for boolean in term.indicators)]
        if len(selected) != 1:
            yield f"it lies in {len(selected)} terms of {disjunction.name}"
        for term in selected:
            yield from _scope_faults(program, term, values)
