"""Sections as HTML. It is built as a tree, so that text can never turn into markup."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from gdpc.report.document import Section, cell_text, is_number, printable

_MOST_ROWS_IN_A_NOTEBOOK = 100


def add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    """An attribute's `_` stands for `-`, and `class_` for `class`."""
    child = SubElement(parent, tag, {key.rstrip("_").replace("_", "-"): str(v) for key, v in attributes.items()})
    child.text = printable(text)
    return child


def add_section(parent: Element, section: Section, heading: str = "h2", most_rows: int | None = None) -> None:
    if not section.rows and not section.note:
        return
    box = add(parent, "section")
    if section.title:
        add(box, heading, section.title)
    rows = section.rows[:most_rows]
    table = add(add(box, "div", class_="scroll"), "table")
    numeric = [all(map(is_number, column)) for column in zip(*rows, strict=True)]
    styles = [f"text-align: {'right' if right else 'left'}" for right in numeric]
    if section.header and rows:
        line = add(add(table, "thead"), "tr")
        for name, style in zip(section.header, styles, strict=True):
            add(line, "th", name, style=style, scope="col")
    body = add(table, "tbody")
    for row in rows:
        line = add(body, "tr")
        for cell, style in zip(row, styles, strict=True):
            add(line, "td", cell_text(cell), style=style)
    if len(rows) < len(section.rows):
        add(box, "p", f"... and {len(section.rows) - len(rows):,} more", class_="note")
    for paragraph in section.note.splitlines():
        add(box, "p", paragraph, class_="note")


def to_html(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")


def fragment(sections: Iterable[Section]) -> str:
    root = Element("div")
    for section in sections:
        add_section(root, section, "h4", _MOST_ROWS_IN_A_NOTEBOOK)
    return to_html(root)
