"""The tables of a model's nonlinear terms and of its convex forms."""

from typing import Any

from gdpc.report.document import Section

_MOST_LINES = 3
_LONGEST_EXAMPLE = 70


def of_terms(classes: list[dict[str, Any]]) -> Section:
    rows = [
        (each["kind"], each["curvature"], each["count"], _lines(each["lines"]), _shortened(each["example"]))
        for each in classes
    ]
    return Section("Nonlinear terms", rows, ("kind", "on its box", "count", "line", "for example"))


def of_convex_forms(forms: list[dict[str, Any]]) -> Section:
    rows = [(each["kind"], each["count"], _lines(each["lines"])) for each in forms]
    return Section("Convex forms", rows, ("kind", "rows", "line"))


def _lines(lines: list[int]) -> str:
    return ", ".join(map(str, lines[:_MOST_LINES])) + ", ..." * (len(lines) > _MOST_LINES)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_EXAMPLE else text[: _LONGEST_EXAMPLE - 4] + " ..."
