"""Given a known optimum, names the first pass, cut or bound change that cuts it off.

    with audited({"x": 1.5, "Large": 1, "Small": 0}):
        solve(model, Settings())  # raises CutOffError

Any feasible point will do, but once the search has one as good it may discard it, and the audit falls silent.
"""

import contextlib
import functools
import inspect
import sys
from unittest import mock

import numpy as np

from gdpc.backend import solve
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Layout
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.mip import Mip
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.backend.search.bounder import Bounder, Empty
from gdpc.backend.search.branch import Brancher
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.obbt import Tightener
from gdpc.ir.model import blocks
from gdpc.passes.program import Apply, Given, Program, terms_of

_INSIDE, _OUTSIDE = 1e-13, 1e-7  # a step is to blame if the point was inside before it, and is clearly outside after


class CutOffError(AssertionError):
    def __init__(self, culprit, detail):
        super().__init__(f"{culprit} cuts off the known point: {detail}")
        self.culprit = culprit


@contextlib.contextmanager
def audited(point):
    """`point` has a value for each variable and Boolean, by name; those of `term not` may be left out."""
    audit = _Audit(point)
    checks = [
        (solve, "_scaled", audit.new_units),
        (Incumbent, "__init__", audit.new_incumbent),
        (Layout, "__init__", audit.new_layout),
        (Propagator, "tighten", audit.propagation),
        *((Relaxation, name, audit.rows) for name in ("load", "add_cuts", "add_broken_rows", "add_whole_pool")),
        (Bounder, "by_reduced_costs", audit.narrowing),
        (Bounder, "resolve", audit.bound),
        (Tightener, "tighten", audit.narrowing),
        (Brancher, "children", audit.branching),
        (Mip, "solve", audit.mip_bound),
        *((module, name, audit.rewrite) for module, name in _uses_of_passes()),
    ]
    with contextlib.ExitStack() as stack:
        for owner, name, check in checks:
            culprit = f"{owner.__name__}.{name}" if inspect.isclass(owner) else f"the pass {name}"
            stack.enter_context(mock.patch.object(owner, name, _followed_by(getattr(owner, name), check, culprit)))
        yield


def _uses_of_passes():
    for module in [module for name, module in sys.modules.items() if name.startswith("gdpc.backend.")]:
        for name, value in vars(module).items():
            if inspect.isfunction(value) and value.__module__.startswith("gdpc.passes."):
                yield module, name


def _followed_by(function, check, culprit):
    @functools.wraps(function)
    def checked(*args, **options):
        result = function(*args, **options)
        if detail := check(result, *args):
            raise CutOffError(culprit, detail)
        return result

    return checked


def _beyond(values, lower, upper, tolerance):
    margin = tolerance * (1 + np.abs(values))
    return ~((lower - margin <= values) & (values <= upper + margin))


def _name(program, quantity):
    definition = program.quantities.definitions[quantity]
    if isinstance(definition, Given):
        return program.model.variables[quantity].name
    kind = definition.atom.name if isinstance(definition, Apply) else type(definition).__name__.lower()
    return f"{kind}({', '.join(_name(program, arg) for arg in definition.args)})"


class _Lifted:
    """The point in a layout: the value of each column, and whether its scope is selected."""

    def __init__(self, layout, values):
        self.layout = layout
        self.values = values[layout.quantity]
        self.selected = self.values[layout.weight[layout.scope]] > 0.5
        self.objective = self.values[layout.objective]

    def outside(self, box, tolerance=_OUTSIDE):
        """Why `box` does not hold the point, if it does not."""
        if box is None:
            return "the box is declared empty"
        for column in np.flatnonzero(self.selected & _beyond(self.values, *box, tolerance))[:1]:
            name = _name(self.layout.program, self.layout.quantity[column])
            return f"{name} is {self.values[column]:.12g}, outside [{box[0, column]:.12g}, {box[1, column]:.12g}]"
        return None


class _Audit:
    """Each check gets a call's result and its arguments, and returns what is wrong, if anything."""

    def __init__(self, point):
        self.given = self.point = point
        self.lifted = {}  # per layout; None where a search of a neighbourhood has left the point out
        self.incumbents = {}

    def _values(self, program):
        model = program.model
        if not any(variable.name in self.point for variable in model.variables):  # such as a unit's price
            return None
        # A model whose variables have no sizes is still in the user's units.
        known = self.given if model.variables[0].size is None else self.point
        point = [known.get(variable.name, 0.0) for variable in model.variables]
        for parent, block in blocks(model.body):
            for term in (term for disjunction in block.disjunctions for term in disjunction.terms):
                if term.negates is not None:
                    point[term.indicator] = (1 if parent is None else point[parent]) - point[term.negates]
        if not all(variable.lower <= x <= variable.upper for variable, x in zip(model.variables, point, strict=True)):
            return None
        return Tape(program.quantities).values(np.array(point, dtype=float))

    def _watched(self, layout, box):
        """The lifted point, if it lies in `box` and is still of interest."""
        lifted = self.lifted.get(layout)
        if lifted is None or lifted.outside(box, _INSIDE) or self._is_beaten(layout.program, lifted.objective):
            return None
        return lifted

    def new_units(self, scaled, *args):
        units = {variable.name: unit for variable, unit in zip(scaled.model.variables, scaled.units, strict=True)}
        self.point = {name: value / units.get(name, 1.0) for name, value in self.given.items()}

    def new_incumbent(self, _, incumbent, *args):
        self.incumbents[id(incumbent.model)] = incumbent

    def rewrite(self, result, *args):
        program = result if isinstance(result, Program) else getattr(result, "program", None)
        values = self._values(program) if isinstance(program, Program) else None
        if values is None or self._is_beaten(program, values[program.objective]):
            return None
        return next(_scope_faults(program, program.root, values), None)

    def _is_beaten(self, program, objective):
        """Whether the incumbent is as good, up to rounding."""
        incumbent = self.incumbents.get(id(program.model))
        return incumbent is not None and incumbent.value < objective + 1e-11 * (1 + abs(objective))

    def new_layout(self, _, layout, program, *args):
        values = self._values(program)
        if values is None or self._is_beaten(program, values[program.objective]):
            return None
        self.lifted[layout] = _Lifted(layout, values)
        return self.lifted[layout].outside(layout.box)

    def propagation(self, after, propagator, before, *args):
        return (lifted := self._watched(propagator.layout, before)) and lifted.outside(after)

    def narrowing(self, after, owner, before, *args):
        return (lifted := self._watched(owner.hull.layout, before)) and lifted.outside(after)

    def rows(self, _, relaxation, *args):
        layout, rows, own = relaxation.layout, relaxation.lp.rows, relaxation.hull.own
        if (lifted := self._watched(layout, relaxation.live)) is None:
            return None
        point = np.where(lifted.selected, lifted.values, 0.0)[own]
        excess = np.where(rows.equal, np.abs(rows.times(point)), rows.times(point))
        size = rows._replace(value=np.abs(rows.value)).times(np.abs(point) + 1e-3)
        for row in np.flatnonzero(~(excess <= _OUTSIDE * size))[:1]:
            columns = own[rows.column[rows.start[row] :][: rows.length[row]]]
            names = [_name(layout.program, layout.quantity[column]) for column in columns if column != layout.one]
            return f"a row in {', '.join(names)} is broken by {excess[row]:.3g}"
        return None

    def bound(self, verdict, bounder, box, *args):
        lifted = self._watched(bounder.layout, box)
        return lifted and _too_high(np.inf if isinstance(verdict, Empty) else verdict.bound, lifted)

    def mip_bound(self, answer, mip, *args):
        lifted = self._watched(mip.relaxation.layout, mip.relaxation.live)
        return lifted and _too_high(answer.bound, lifted, 1e-5)

    def branching(self, children, brancher, node, verdict, *args):
        lifted = self._watched(brancher.bounder.layout, verdict.box)
        if lifted and children is not None and all(lifted.outside(child.box) for child in children):
            return "no child holds it"
        return None


def _too_high(bound, lifted, tolerance=_OUTSIDE):
    if bound > lifted.objective + tolerance * (1 + abs(lifted.objective)):
        return f"the bound {bound:.12g} passes its value {lifted.objective:.12g}"
    return None


def _scope_faults(program, scope, values):
    for row in scope.rows:
        parts = [c * values[q] for q, c in terms_of(row)]
        margin = _OUTSIDE * (1 + sum(map(abs, parts)))
        if not row.lower - margin <= sum(parts) <= row.upper + margin:
            yield f"the row {row.label} in {', '.join(_name(program, q) for q in row.args)} is broken"
    yield from (f"{_name(program, q)} is undefined" for q in scope.needs if np.isnan(values[q]))
    for choice in scope.choices:
        selected = [term for term in choice.terms if all(values[boolean] > 0.5 for boolean in term.holds)]
        if len(selected) != 1:
            yield f"it lies in {len(selected)} terms of {choice.name}"
        for term in selected:
            yield from _scope_faults(program, term, values)
