"""A result as .json, .csv or .xlsx."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gdpc.files import write_atomically
from gdpc.report import destinations, sections
from gdpc.report.document import Cell, Section
from gdpc.report.tables import csv_text, workbook

if TYPE_CHECKING:
    from gdpc.api.result import Design, Result

FORMAT_VERSION = 1


def save(result: "Result", path: str) -> None:
    content: str | bytes
    match destinations.checked_suffix(path, destinations.RESULT):
        case ".json":
            content = json.dumps({"format_version": FORMAT_VERSION} | result.to_dict(), indent=2) + "\n"
        case ".csv":
            text = csv_text(_table(result))
            # Without a byte order mark, Excel takes UTF-8 for its local code page.
            content = text if text.isascii() else "\ufeff" + text
        case _:
            content = workbook([_table(result), *([sections.designs(result)] if result.designs else [])])
    write_atomically(path, content)


def _table(result: "Result") -> Section:
    """Names and values, then what kind of thing each is and its unit, then a column for each further design."""
    designs: Sequence[Result | Design] = [result, *result.designs[1:]]
    rows: list[Sequence[Cell]] = []
    unit_of = {(kind, name): unit for name, unit in result.units.items() for kind in ("variable", "let")}
    if result.objective_unit:
        unit_of |= {("result", name): result.objective_unit for name in ("objective", "bound")}

    def add(name: str, kind: str, cells: Sequence[Cell]) -> None:
        unit = [unit_of.get((kind, name))] if unit_of else []
        rows.append((name, cells[0], kind, *unit, *cells[1:], *[None] * (len(designs) - len(cells))))

    add("format_version", "result", [FORMAT_VERSION])
    for key in ("status", "objective", "bound"):
        add(key, "result", [getattr(design, key) for design in designs])
    for key in ("gap", "nodes", "seconds", *(["reason"] if result.reason else [])):
        add(key, "result", [getattr(result, key)])
    for name in {name: None for design in designs for name in design.selected}:
        add(name, "selected", [", ".join(design.selected.get(name, [])) for design in designs])
    for kind in ("variable", "boolean", "let"):
        tables = [getattr(design, f"{kind}s") for design in designs]
        for name in tables[0]:
            add(name, kind, [table[name] for table in tables])
    for kind, rates in (("dual", result.duals), ("reduced_cost", result.reduced_costs)) if result._shows_duals else ():
        for name, rate in rates.items():
            add(name, kind, [rate])
    header = ("name", "value", "kind", *(["unit"] if unit_of else []))
    return Section("Result", rows, (*header, *(f"design {n}" for n in range(2, len(designs) + 1))))
