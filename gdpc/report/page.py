"""The report: one HTML page with no script and nothing to fetch."""

from collections import defaultdict
from importlib.resources import files
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from gdpc.files import write_atomically
from gdpc.report import destinations, sections
from gdpc.report.chart import add_progress_chart
from gdpc.report.document import Section, cell_text
from gdpc.report.flowsheet.drawing import add_flowsheet
from gdpc.report.markup import add, add_section, to_html
from gdpc.study.outline import Choice, choices

if TYPE_CHECKING:
    from gdpc.api.result import Result

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_VERDICTS = {
    "optimal": "Proved: no feasible design is better than the bound.",
    "infeasible": "Proved: no design meets all the constraints. Run gdpc explain to see which of them conflict.",
    "unbounded": "Proved: the objective improves without end.",
    "cutoff": "Proved: no feasible design is better than the cutoff.",
    "limit": "Not proved: the search stopped early. No feasible design is better than the bound.",
}


def write_report(result: "Result", path: str) -> None:
    destinations.checked_suffix(path, destinations.PAGE)
    title = result._ir.name or "Model"
    html = Element("html", lang="en")
    head = add(html, "head")
    add(head, "meta", charset="utf-8")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "link", rel="icon", href="data:,")
    add(head, "title", f"{title}: {result.status}")
    add(head, "style").text = files("gdpc.report").joinpath("page.css").read_text("utf-8")
    main = add(add(html, "body"), "main")
    add(main, "h1", title)
    _add_headline(main, result)
    add_flowsheet(main, result._ir.flowsheet, result._point)
    _add_structure(main, result)
    for section in (sections.direction(result), sections.designs(result), *_values(result)):
        add_section(main, section)
    add_section(main, sections.binding(result.binding))
    add_progress_chart(main, result._outcome)
    write_atomically(path, f"<!DOCTYPE html>\n{to_html(html)}\n")


def _add_headline(parent: Element, result: "Result") -> None:
    objective = result._ir.objective
    goal = f"{'Maximize' if objective.maximize else 'Minimize'} {objective.label or 'the objective'}."
    add(parent, "p", f"{goal} {_VERDICTS[result.status]}", class_=f"verdict {result.status}")
    figures = add(parent, "dl")
    for name, value in sections.headline(result).rows:
        figure = add(figures, "div")
        add(figure, "dt", cell_text(name))
        add(figure, "dd", cell_text(value))


def _add_structure(parent: Element, result: "Result") -> None:
    """Each disjunction in force with all its terms, and under a selected term the disjunctions that it holds."""
    if not result.selected:
        return
    nested: dict[int | None, list[Choice]] = defaultdict(list)
    for choice in choices(result._ir):
        nested[choice.parent].append(choice)

    def add_level(holder: Element, level: list[Choice]) -> None:
        items = add(holder, "ul", class_="structure")
        for choice in level:
            item = add(items, "li")
            add(item, "span", choice.name, class_="disjunction")
            selected = result.selected.get(choice.name, [])
            for name in choice.terms:
                add(item, "strong" if name in selected else "span", name, class_="term")
            for name, term in choice.terms.items():
                if name in selected and nested[term.indicator]:
                    add_level(item, nested[term.indicator])

    section = add(parent, "section")
    add(section, "h2", "Selected structure")
    add_level(section, nested[None])


def _values(result: "Result") -> list[Section]:
    """With several designs, one column for each."""
    if len(result.designs) < 2:
        return sections.values(result)
    header = ("name", *(f"design {rank}" for rank in range(1, len(result.designs) + 1)))
    merged = []
    for alike in zip(*map(sections.values, result.designs), strict=True):
        rows = [
            (same[0][0], *(row[1] for row in same), *same[0][2:])
            for same in zip(*(each.rows for each in alike), strict=True)
        ]
        merged.append(Section(alike[0].title, rows, (*header, "unit")[: len(rows[0]) if rows else -1]))
    return merged
