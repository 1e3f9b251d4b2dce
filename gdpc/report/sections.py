"""What each kind of answer says to a reader."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from gdpc.report.document import Cell, Section, cell_text, percent
from gdpc.study.outline import choices
from gdpc.study.requirements import Requirement, Statement

if TYPE_CHECKING:
    from gdpc.api.checking import PointCheck
    from gdpc.api.explaining import Alternative, Explanation
    from gdpc.api.result import Result
    from gdpc.api.values import Values
    from gdpc.study.prices import Binding


def of_result(result: "Result") -> list[Section]:
    parts = [headline(result), designs(result), direction(result), selected_terms(result), *values(result)]
    return parts + (duals(result) if result._shows_duals and result.objective is not None else [])


def duals(result: "Result") -> list[Section]:
    if result._find_duals() is None:
        return [Section("Duals", [], note="There are none: no local optimum was found at or beside this point.")]
    note = "Duals and reduced costs are local rates, with the same terms and integers. Those of zero are left out."
    rates, costs = (
        [(name, "infinite" if rate is None else _rounded(rate)) for name, rate in table.items() if rate != 0]
        for table in (result.duals, result.reduced_costs)
    )
    return [Section("Duals", rates), Section("Reduced costs", costs), Section("", [], note=note)]


def headline(result: "Result") -> Section:
    proof = "not proved" if result.status == "limit" else "proved"
    rows: list[tuple[str, Cell]] = [("status", f"{result.status} ({proof})")]
    if result.reason:
        rows.append(("reason", result.reason))
    if result.status in ("optimal", "limit"):
        objective, bound = (_measured(value, result.objective_unit) for value in (result.objective, result.bound))
        rows.append(("objective", "no feasible point found" if objective is None else objective))
        rows += [("bound", bound), ("gap", percent(result.gap))]
    if result.status == "cutoff":
        rows.append(("bound", _measured(result.bound, result.objective_unit)))
    if fixes := range(len(result._case.fixes)):
        rows.append(("given", ", ".join(result._case.describe(Requirement("fix", at)).text for at in fixes)))
    if result._outcome.bounding_percent is not None:
        rows.append(("Bounding %", f"{result._outcome.bounding_percent:.1f}"))
    rows += [("nodes", result.nodes), ("time", f"{result.seconds:.2f} s")]
    return Section("", rows)


def _measured(value: float | None, unit: str) -> Cell:
    return f"{cell_text(value)} {unit}" if unit and value is not None else value


def selected_terms(design: "Values") -> Section:
    return Section("Selected terms", [(name, ", ".join(terms)) for name, terms in design.selected.items()])


def values(design: "Values") -> list[Section]:
    terms = {name for choice in choices(design._ir) for name in choice.terms}
    units = design.units

    def rows(table: Mapping[str, float | None]) -> list[tuple[Cell, ...]]:
        shown = ((name, "undefined" if value is None else value) for name, value in table.items())
        return [(*row, units.get(row[0], "")) if units else row for row in shown]

    return [
        Section("Booleans", [(name, truth) for name, truth in design.booleans.items() if name not in terms]),
        Section("Variables", rows(design.variables)),
        Section("Named expressions", rows(design.lets)),
    ]


def direction(result: "Result") -> Section:
    return Section("From the point below, the objective improves without end along", list(result.direction.items()))


def designs(result: "Result") -> Section:
    """Bounds are shown where they tell more than the status does."""
    is_open = result.status == "limit"
    rows = []
    for rank, design in enumerate(result.designs, 1):
        changes = [f"{name}: {' and '.join(terms) or 'off'}" for name, terms in design.differences.items()]
        worse = abs((design.objective or 0.0) - (result.objective or 0.0))
        bound = [design.bound] if is_open else []
        rows.append((rank, _status(design.status), design.objective, *bound, worse, ", ".join(changes)))
    header = ("rank", "status", "objective", *["bound"] * is_open, "worse by", "differs from the best in")
    return Section("Designs", rows, header, "\n".join(_notes_on_designs(result)) if rows else "")


def _status(status: str) -> str:
    return "unproved" if status == "limit" else status


def _notes_on_designs(result: "Result") -> Iterator[str]:
    assert result._ranking is not None
    distinction, others = result._ranking.distinction, result.bound_on_others
    if any(design.status == "limit" for design in result.designs):
        yield (
            "An unproved design is feasible, but its rank is not proved, and with the same choices it may yet improve"
            " as far as its bound."
        )
    if not distinction.marks:
        yield "The model has no disjunctions. To tell designs apart by integer variables, name them with --by."
    elif result.exhausted:
        yield f"No other {'selection of terms' if distinction.is_default else 'value of these choices'} is feasible."
    elif others is None:
        yield "Nothing is proved about the designs that are not listed."
    elif result.status == "limit" or len(result.designs) < result._ranking.wanted:
        yield f"Proved: no design that is not listed is better than {cell_text(others)}."


def of_explanation(explanation: "Explanation") -> list[Section]:
    result = explanation.result
    if result.status == "infeasible":
        return [headline(result), _conflict("These cannot hold together", explanation.conflict, explanation.minimal)]
    if result.status == "unbounded":
        return of_result(result)
    impossible = [
        _conflict(f"Why {name} is impossible", alternative.conflict, alternative.minimal)
        for name, alternative in explanation.alternatives.items()
        if alternative.status == "infeasible"
    ]
    alternatives = _alternatives(explanation.alternatives)
    return [headline(result), selected_terms(result), binding(explanation.binding), alternatives, *impossible]


def _conflict(title: str, conflict: Sequence[Statement], minimal: bool) -> Section:
    if not conflict:
        return Section(title, [], note="The structure of the disjunctions rules it out.")
    note = "Minimal (proved): without any one of these, the others can hold."
    if not minimal:
        note = "The conflict is proved, but not that it is minimal: some of these may play no part."
    rows = [(_scope(each), *_cells(each)) for each in conflict]
    return Section(title, rows, ("applies", *_STATEMENT_HEADER), note)


_STATEMENT_HEADER = ("line", "name", "statement")


def _cells(statement: Statement) -> tuple[Cell, ...]:
    about_a_variable = statement.kind in ("bound", "integrality", "fix", "objective")
    return statement.line, f"({statement.kind})" if about_a_variable else statement.label, statement.text


def _scope(statement: Statement) -> str:
    return "always" if statement.term is None else f"if {statement.term}"


def binding(constraints: Sequence["Binding"]) -> Section:
    rows = [(_rounded(each.price), "" if each.unique else "*", _scope(each), *_cells(each)) for each in constraints]
    notes = [
        "A price is the change in the objective per unit added to the right side, with the same terms and integers."
        " It is a local rate, not a proved bound."
    ]
    if not all(each.unique for each in constraints):
        notes.append(
            "* Not unique. Shown, where known, is the rate for easing an inequality, or for raising an equation's"
            " right side (lowering it, if only that is feasible)."
        )
    header = ("price", "", "applies", *_STATEMENT_HEADER)
    return Section("Binding constraints", rows, header, "\n".join(notes) if rows else "")


def _rounded(price: float | None) -> float | None:
    """To the digits that the solver's tolerances leave meaningful."""
    return None if price is None else float(f"{price:.6g}")


def _alternatives(alternatives: dict[str, "Alternative"]) -> Section:
    is_open = any(each.status == "limit" for each in alternatives.values())
    rows = [
        (name, _status(each.status), each.objective, *[each.bound] * is_open, each.cost)
        for name, each in alternatives.items()
    ]
    note = (
        "Where a term is unproved, the objective is that of the best point found with it, and no point with it is"
        " better than the bound. With no objective, it is not known whether the term is possible."
    )
    header = ("term", "status", "objective", *["bound"] * is_open, "worse by")
    return Section("Forcing another term", rows, header, note if is_open else "")


def of_point_check(check: "PointCheck") -> list[Section]:
    rows: list[tuple[str, Cell]] = [("point", "not decided" if check.reason else check.status)]
    if check.reason:
        rows.append(("reason", check.reason))
    rows.append(
        ("objective", "undefined" if check.objective is None else _measured(check.objective, check.objective_unit))
    )
    broken = [(each.amount, _scope(each), *_cells(each)) for each in check.violations]
    undefined = any(each.amount is None and each.kind == "constraint" for each in check.violations)
    note = "A constraint with no amount is undefined at this point." if undefined else ""
    violations = Section("Violations", broken, ("by", "applies", *_STATEMENT_HEADER), note)
    return [Section("", rows), selected_terms(check), violations]
