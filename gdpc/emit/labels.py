"""Names that trace the columns and rows of a relaxation to the model."""

import numpy as np

from gdpc.backend.formulation.layout import Layout
from gdpc.backend.lp.rows import Rows
from gdpc.backend.nlp.problem import Problem
from gdpc.backend.nlp.row_origins import Entries, Owners, each_row
from gdpc.backend.relaxation.hull import Hull, Pattern
from gdpc.passes.program import Apply, Derived, Row, terms_of


def quantity_name(layout: Layout, quantity: int) -> str:
    """Ours are numbered: `exp_12` is an exponential, `sum_7` a linear form, and `Y&Z` is true where both are."""
    variables = layout.program.model.variables
    if quantity < len(variables):
        return variables[quantity].name
    definition = layout.program.quantities.definitions[quantity]
    if isinstance(definition, Apply):
        return f"{definition.atom.__name__.lower()}_{quantity}"
    if not (isinstance(definition, Derived) and definition.boolean):
        return f"sum_{quantity}"
    form = definition.form
    if form.constant == 1 - len(form.args) and all(c == 1 and q < len(variables) for q, c in terms_of(form)):
        return "&".join(variables[q].name for q in form.args) or "one"
    return f"logic_{quantity}"


def _in_scope(layout: Layout, name: str, scope: int) -> str:
    return f"{name}@{quantity_name(layout, layout.quantity[layout.weight[scope]])}" if scope else name


def column_name(layout: Layout, column: int) -> str:
    """`x@Y` is the copy of `x` in the term `Y`."""
    return _in_scope(layout, quantity_name(layout, layout.quantity[column]), layout.scope[column])


def _source_name(layout: Layout, number: int) -> str:
    """Of one of the layout's rows."""
    row: Row = layout.sources[number]
    if (defined := layout.rows.defines[number]) >= 0:
        return f"define_{column_name(layout, defined)}"
    is_logic = all(map(layout.program.quantities.is_binary, row.args))
    name = row.label or (f"line_{row.span.line}" if row.span else "logic" if is_logic else "implied")
    return _in_scope(layout, name, layout.rows.scope[number])


def row_names(hull: Hull, problem: Problem, sources: Rows) -> list[str]:
    """`sources` has the problem's linear rows over the LP's columns."""
    layout, rows, links = hull.layout, hull.layout.rows, hull.layout.links
    weights = set(hull.column[layout.weight].tolist())

    def key(row: Entries) -> frozenset[tuple[int, float]]:
        """The same for both sides of a row, whose constants are entries in the weights."""
        entries = [(column, abs(value)) for column, value in zip(*row, strict=True)]
        return frozenset([entry for entry in entries if entry[0] not in weights] or entries)

    written = Pattern(hull, rows.row, rows.column, rows.scope, rows.lower == rows.upper)
    limits = np.where(np.isfinite(rows.upper), rows.upper, rows.lower)
    numbers = {key(row): k for k, row in reversed(list(enumerate(each_row(written.fill(rows.value, -limits)))))}
    parents = dict(zip(hull.column[links.child].tolist(), links.parent[links.link].tolist(), strict=True))
    owners = Owners(hull)

    def name(row: Entries, is_equality: bool) -> str:
        own = [column for column in row.columns if column not in weights]
        if key(row) in numbers:
            return _source_name(layout, numbers[key(row)])
        if is_equality:
            copy = max(own, default=None)
            return f"copies_{column_name(layout, parents[copy])}" if copy in parents else "copies"
        if len(own) == 1:
            return f"bound_{column_name(layout, hull.own[own[0]])}"
        result = owners.of(row.columns)
        return "cut" if result is None else f"envelope_{column_name(layout, result)}"

    curved = [f"nonlinear_{column_name(layout, column)}" for column in problem.defined]
    return curved + list(map(name, each_row(sources), sources.equal))
