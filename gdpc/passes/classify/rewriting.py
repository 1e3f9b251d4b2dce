"""Walks through a program, and puts the convex form of each row and of the objective in its place."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gdpc.ir.expression import RESIDUE
from gdpc.ir.source import Span
from gdpc.passes.classify.box import Box, combined
from gdpc.passes.classify.cones import as_cone
from gdpc.passes.classify.forms import Forms
from gdpc.passes.classify.hessian import Patience, with_hessians
from gdpc.passes.classify.named import Names
from gdpc.passes.classify.screening import has_free_argument, is_hopeless
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Linear, Program, Row, Scope, make_row, terms_of

_MOST_WIDE_ROWS = 10  # that name a much used subtotal. Each takes time in its length.
_FAINT = 1e-10  # of the largest coefficient as written


class Finding(NamedTuple):
    kind: str
    span: Span | None


def convex_forms_in(program: Program) -> list[Finding]:
    """What the two passes of `strengthen.convex_forms` find."""
    first = Rewriter(program, lambda: None, is_thorough=False)
    second = Rewriter(first.program(), lambda: None, is_thorough=True)
    second.program()
    return first.findings + second.findings


class _Better(NamedTuple):
    """A function that is at most zero where the written one is. For the objective it has the same value."""

    form: Linear
    says_all: bool  # the written form would add nothing to propagation or to the relaxation
    bounds: tuple[Row, ...] = ()  # implied rows that the proof has used


class Rewriter:
    """If it `is_thorough`, it also reads through names and looks at Hessians."""

    def __init__(self, program: Program, poll: Callable[[], None], is_thorough: bool) -> None:
        self.given = program
        self.poll = poll
        self.is_thorough = is_thorough
        self.quantities = program.quantities
        self.algebra = Algebra(self.quantities)
        self.findings: list[Finding] = []
        self.patience = Patience()
        self._wide_rows = 0

    def program(self) -> Program:
        program, quantities = self.given, self.quantities
        forms = Forms(self.algebra, Box(quantities, program.bounds, self.poll, program.root.rows))
        names = Names(self.algebra, program.root.rows) if self.is_thorough or has_free_argument(quantities) else None
        written, objective = quantities.definitions[program.objective], program.objective
        assert isinstance(written, Linear)
        with np.errstate(all="ignore"):
            better = self._better(forms, names, written, program.model.objective.span, None)
            root = self._scope(program.root, forms, names if self.is_thorough else None)
        if better is not None:
            objective = quantities.add_apart(better.form)
            if not better.says_all:
                tie = combined([(1.0, better.form), (-1.0, written)])
                row = make_row(terms_of(tie), -tie.constant, -tie.constant, implied=True)
                root = root._replace(rows=(*root.rows, row, *better.bounds))
        return program._replace(root=root, objective=objective) if self.findings else program

    def _scope(self, scope: Scope, forms: Forms, names: Names | None) -> Scope:
        def inner(term: Scope) -> Scope:
            own = Forms(self.algebra, forms.box.inner(term.rows))
            return self._scope(term, own, names and Names(self.algebra, term.rows, names))

        self.poll()
        if self.is_thorough and self.patience.left <= 0:
            return scope
        rows: list[Row] = []
        pairs = pairwise(scope.rows if self.is_thorough else ())
        done = {row for pair in pairs if self._is_side_of(*pair) for row in pair}
        for row in scope.rows:
            rows += [row] if done and row in done else self._rows(forms, names, row)
        return scope._replace(
            rows=tuple(rows),
            disjunctions=tuple(c._replace(terms=tuple(map(inner, c.terms))) for c in scope.disjunctions),
        )

    def _is_side_of(self, equality: Row, row: Row) -> bool:
        """Whether the first pass has added the row for the equality, as its place and its variables show."""
        if not (equality.lower == equality.upper and row.lower == -math.inf and row.span == equality.span):
            return False
        own, other = (set().union(*map(self.quantities.support, each.args)) for each in (row, equality))
        return own <= other

    def _rows(self, forms: Forms, names: Names | None, row: Row) -> list[Row]:
        """An equality stays as it is, and gains a row for the side on which it is convex."""
        if row.implied or (self.is_thorough and self.patience.left <= 0):
            return [row]
        if not self.quantities.wide.isdisjoint(row.args):
            self._wide_rows += 1
            if self._wide_rows > _MOST_WIDE_ROWS:
                return [row]
        if is_hopeless(forms.box, row) and not (names and names.may_matter(row)):
            return [row]
        ends = [(side, end) for side, end in ((1.0, row.upper), (-1.0, row.lower)) if math.isfinite(end)]
        sides = [Linear(row.args, tuple(side * c for c in row.coefficients), -side * end) for side, end in ends]
        for form in sides:
            if (better := self._better(forms, names, form, row.span, row)) is not None:
                limit = _rounding(forms.box, form) - better.form.constant
                new = Row(*better.form[:2], -math.inf, limit, row.label, row.span)
                kept = [row] if len(sides) > 1 else [] if better.says_all else [row._replace(implied=True)]
                return [*kept, new, *better.bounds]
        return [row]

    def _better(
        self, forms: Forms, names: Names | None, form: Linear, span: Span | None, row: Row | None
    ) -> _Better | None:
        self.algebra.span = span
        better, kinds = self._as_written(forms, form, row, names is not None), forms.kinds
        is_open = bool(forms.unsettled(form if better is None else better.form, 1))
        is_read = names is not None and (is_open or better is None) and (row is None or names.may_matter(row))
        for reading, bounds in names.readings(forms.box, form, row, is_open) if names and is_read else ():
            own = Forms(self.algebra, forms.box.inner(bounds))
            found = self._as_written(own, reading, row, is_thorough=True)
            # A reading may be convex as it stands, as `sqrt(s)` is with `s == x^2 + y^2`.
            if not own.unsettled(found.form, 1) if found else is_open and own.rules.all_bend(reading, 1):
                better, kinds = (
                    _Better(found.form if found else reading, False, tuple(bounds)),
                    own.kinds or ["convex through its names"],
                )
                break
            self.patience.fail(len(reading.args))
        if better is None or not _is_reliable(forms.box, better.form, form):
            if names is not None and is_open:
                self.patience.fail(len(form.args))
            return None
        self.patience.succeed()
        self.findings += [Finding(kind, span) for kind in dict.fromkeys(kinds or ["equal form"])]
        return better

    def _as_written(self, forms: Forms, form: Linear, row: Row | None, is_thorough: bool) -> _Better | None:
        forms.kinds.clear()
        if not (faulty := forms.unsettled(form, 1)):
            return None
        self.poll()
        found = forms.improved(form, 1, faulty)
        if found is form or forms.unsettled(found, 1):
            if row is not None and (cone := as_cone(forms, form)) is not None:
                return _Better(cone, False)
            if is_thorough:
                found = with_hessians(forms, found, self.patience)
        return None if found is form else _Better(found, True)


def _rounding(box: Box, form: Linear) -> float:
    """What the rounding of a form's data amounts to. A new form in which they have cancelled no longer shows that."""
    least = (
        abs(c * min(max(0.0, lo), hi)) for (lo, hi), c in zip(map(box.range, form.args), form.coefficients, strict=True)
    )
    return RESIDUE * (abs(form.constant) + sum(filter(math.isfinite, least)))


def _is_reliable(box: Box, new: Linear, written: Linear) -> bool:
    """Not if its nonlinear part is what rounding has left of summands that cancel: `1e-16 * x^2 <= 0` would fix `x`."""
    after, before = ([abs(c) for q, c in terms_of(form) if not box.is_affine(q)] for form in (new, written))
    is_faint = bool(after) and max(after) < _FAINT * max(before, default=0.0)
    return not is_faint and all(map(math.isfinite, (*new.coefficients, new.constant)))
