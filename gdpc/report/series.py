"""The points of a sweep or of a front, as tables and files."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gdpc.files import write_atomically
from gdpc.report import destinations
from gdpc.report.document import Cell, Section, percent, with_unit
from gdpc.report.tables import csv_text, workbook
from gdpc.study.outline import choices

if TYPE_CHECKING:
    from gdpc.api.sweeping import Sweep
    from gdpc.api.trading import Pareto, ParetoPoint

FORMAT_VERSION = 1
_MOST_TERMS = 8  # in one cell of the table for the terminal


def sweep_table(sweep: "Sweep") -> Section:
    measured = (with_unit(name, sweep.objective_unit) for name in ("objective", "bound"))
    header = (sweep.param, "status", *measured, "selected", "switch")
    rows = [(p.value, p.status, p.objective, p.bound, "; ".join(p.selected), "switch" * p.switch) for p in sweep.points]
    return _with_lets(Section("Sweep", rows, header), [point.lets for point in sweep.points], sweep.units)


def front_table(front: "Pareto") -> Section:
    taken = ("status", "gap", "selected", "switch")
    header = (*(f"objective {name}" if name in taken else name for name in _headings(front)), *taken)
    rows = [(*p.objectives.values(), p.status, p.gap, "; ".join(p._built), "switch" * p.switch) for p in front.points]
    lets = [{name: value for name, value in p.lets.items() if name not in front.objectives} for p in front.points]
    return _with_lets(Section("Front", rows, header), lets, front.units)


def _headings(front: "Pareto") -> list[str]:
    return [with_unit(name, front.units.get(name)) for name in front.objectives]


def _with_lets(table: Section, lets: Sequence[Mapping[str, float | None]], units: Mapping[str, str]) -> Section:
    """A param that sizes a set gives some points lets that others lack."""
    names = {name: None for each in lets for name in each}
    headings = (with_unit(name, units.get(name)) for name in names)
    header = (*table.header, *(f"let {heading}" if heading in table.header else heading for heading in headings))
    rows = [(*row, *map(each.get, names)) for row, each in zip(table.rows, lets, strict=True)]
    return table._replace(rows=rows, header=header)


def save_series(record: dict[str, Any], table: Section, path: str) -> None:
    content: str | bytes
    match destinations.checked_suffix(path, destinations.RESULT):
        case ".json":
            content = json.dumps({"format_version": FORMAT_VERSION} | record, indent=2) + "\n"
        case ".csv":
            text = csv_text(table)
            content = text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the byte order mark
        case _:
            content = workbook([table])
    write_atomically(path, content)


def of_front(front: "Pareto") -> list[Section]:
    head: list[tuple[str, Cell]] = [("status", f"{front.status} ({'proved' if front.proved else 'not proved'})")]
    if front.reason:
        head.append(("reason", front.reason))
    head.append(("objectives", ", ".join(f"{sense} {name}" for name, sense in front.objectives.items())))
    rows = [
        (number, *point.objectives.values(), point.status, percent(point.gap), _change(before, point))
        for number, (before, point) in enumerate(zip([None, *front.points], front.points, strict=False), 1)
    ]
    note = "The front has no other point." if front.exhausted else ""
    return [Section("", head), Section("Points", rows, ("point", *_headings(front), "status", "gap", "design"), note)]


def _change(before: "ParetoPoint | None", point: "ParetoPoint") -> str:
    if before is None:
        return _listed(point._built)
    if not point.switch:
        return "the same"
    parents = {
        name: point._ir.variables[choice.parent].name
        for choice in choices(point._ir)
        if choice.parent is not None
        for name in choice.terms
    }
    parts = []
    for verb, has, lacks in (("adds", point, before), ("drops", before, point)):
        changed = set(has._built) - set(lacks._built)
        # What is nested in a term comes and goes with it.
        if names := [name for name in has._built if name in changed and parents.get(name) not in changed]:
            parts.append(f"{verb} {_listed(names)}")
    return f"switch: {'; '.join(parts)}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_TERMS:,} more" * (len(names) > _MOST_TERMS)
    return ", ".join(names[:_MOST_TERMS]) + more
