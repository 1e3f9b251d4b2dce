"""The tables of what presolve finds in a model."""

from typing import Any

from gdpc.report.document import Section

_MOST_DISJUNCTIONS = 10
_MOST_NAMES = 6


def of_presolve(record: dict[str, Any]) -> list[Section]:
    disjunctions = record["disjunctions"]
    rows = [(_selectors(names),) for names in disjunctions[:_MOST_DISJUNCTIONS]]
    note = f"and {len(disjunctions) - len(rows)} more, which --json lists" if len(disjunctions) > len(rows) else ""
    return [
        Section("Presolve", list(record["found"].items())),
        Section("Recovered disjunctions", rows, ("selected by",), note),
    ]


def _selectors(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + ", ..." * (len(names) > _MOST_NAMES)
