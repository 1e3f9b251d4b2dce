"""Takes duplicate and redundant rows, rows that are bounds, and fixed variables out of a draft."""

from gdpc.passes.presolve.draft import Draft, bodies
from gdpc.passes.presolve.forms import Form, Replacement
from gdpc.passes.presolve.ranges import Box
from gdpc.passes.presolve.rows import Row, merged, simplified, trimmed


def drop_redundant_rows(draft: Draft) -> None:
    before = _count(draft)
    draft.body.rows[:] = simplified(draft.body.rows, draft.box, draft.variables)
    fixed = {variable: Form((), lower) for variable, (lower, upper) in draft.box.own.items() if lower == upper}
    replace = Replacement(draft.graph, fixed)
    draft.objective = replace(draft.objective)
    for path, body in bodies(draft.body):
        if path:
            draft.poll()
            rows = merged(row.replaced(replace) for row in body.rows)
            body.rows[:] = [kept for row in rows if (kept := trimmed(row, draft.box))]
    draft.note("redundant rows", before - _count(draft))


def drop_idle_functions(draft: Draft, implied: Box) -> None:
    """The nonlinear rows that the linear ones keep from binding."""

    def is_idle(row: Row) -> bool:
        is_narrowed = not row.is_linear and not implied.own.keys().isdisjoint(draft.graph.support(row.form))
        return is_narrowed and trimmed(row, implied) is None

    before = _count(draft)
    for _, body in bodies(draft.body):
        draft.poll()
        body.rows[:] = [row for row in body.rows if not is_idle(row)]
    draft.note("redundant rows", before - _count(draft))


def _count(draft: Draft) -> int:
    """Of the comparisons that are more than bounds."""
    return sum(_sides(row) for _, body in bodies(draft.body) for row in body.rows if row.terms[1:] or not row.is_linear)


def _sides(row: Row) -> int:
    return 2 if 0 < row.upper - row.lower < float("inf") else 1
