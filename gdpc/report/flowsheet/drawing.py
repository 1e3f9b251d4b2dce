"""The flowsheet as inline SVG, with a table of its streams."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from gdpc.ir.flowsheet import Flowsheet
from gdpc.report.document import Section, printable
from gdpc.report.flowsheet.layout import Layout, Place, Rectangle, Route, Size, is_within_reach, lay_out
from gdpc.report.flowsheet.scene import Amount, Arrow, Scene, Shape, scene_of
from gdpc.report.markup import add, add_section
from gdpc.report.text import width_of

_MOST_AMOUNTS = 4  # beside one arrow
_LONGEST_LINE = 40  # characters
_CHARACTER, _LINE = 7.3, 14.0  # pixels, in the page's monospaced font
_MARGIN = 6
_PAGE = (900, 1200)  # pixels
_LEGIBLE = 0.7  # the least scale on a screen, below which the drawing scrolls


def add_flowsheet(parent: Element, flowsheet: Flowsheet, point: Sequence[float] | None) -> None:
    if not flowsheet.streams:
        return
    whole = scene_of(flowsheet, point)
    section = add(parent, "section", class_="flowsheet")
    add(section, "h2", "Flowsheet")
    note = "The design is in colour. The rest of the superstructure is grey and dashed."
    views = (
        (whole, "The superstructure. There is no design to show on it." if point is None else note),
        (whole.outermost(), f"{note} There is no room for what lies inside the units."),
        (whole.used(), "The design alone. The rest of the superstructure is too large to draw."),
        (whole.outermost().used(), "The outermost units of the design. The rest is too large to draw."),
    )
    for scene, caption in views:
        if scene.shapes and is_within_reach(scene):
            _draw(add(section, "div", class_="scroll"), scene)
            add(section, "p", caption, class_="note")
            break
    else:
        add(section, "p", "It has too many units and streams to draw.", class_="note")
    rows = [(*_ends(arrow), ", ".join(map(_said, arrow.amounts))) for arrow in whole.arrows if arrow.is_used]
    add_section(parent, Section("Streams in use", rows, ("from", "to", "flows")))


def _draw(parent: Element, scene: Scene) -> None:
    layout = _best_layout(scene)
    width, height = (math.ceil(side) + 2 * _MARGIN for side in layout.size)
    style = f"max-width: {width}px; --least: {round(_LEGIBLE * width)}px"
    box = f"{-_MARGIN} {-_MARGIN} {width} {height}"
    svg = add(parent, "svg", viewBox=box, style=style, role="group", aria_label="Flowsheet")
    idle, shapes, used, labels = (add(svg, "g") for _ in range(4))  # from back to front
    for shape in scene.shapes:
        _add_shape(shapes, shape, layout.shapes[shape.name])
    for arrow, route in zip(scene.arrows, layout.routes, strict=True):
        _add_arrow(used if arrow.is_used else idle, arrow, route)
        if route.label:
            _add_lines(add(labels, "g", class_="flows"), _label(arrow), route.label)


def _best_layout(scene: Scene) -> Layout:
    """From left to right, unless only the other way is legible on a page."""
    sizes = {shape.name: _size_of(shape) for shape in scene.shapes}
    labels = [_extent(lines, 4, 2) if (lines := _label(arrow)) else None for arrow in scene.arrows]

    def scale(layout: Layout) -> float:
        return min(room / side for room, side in zip(_PAGE, layout.size, strict=True))

    across = lay_out(scene, sizes, labels, across=True)
    return across if scale(across) >= _LEGIBLE else max(across, lay_out(scene, sizes, labels, across=False), key=scale)


def _size_of(shape: Shape) -> Size:
    return _extent(_heading(shape), *{"box": (10, 6), "frame": (0, 0), "port": (7, 2)}[shape.kind])


def _extent(lines: Sequence[str], side: float, top: float) -> Size:
    return _CHARACTER * max(map(width_of, lines)) + 2 * side, _LINE * len(lines) + 2 * top


def _heading(shape: Shape) -> list[str]:
    name = shape.name.removeprefix(f"{shape.frame}.")
    return [_shortened(line) for line in (name, shape.component) if line]


def _label(arrow: Arrow) -> list[str]:
    if not arrow.is_used:
        return []
    amounts = [_said(amount) for amount in arrow.amounts]
    if len(amounts) > _MOST_AMOUNTS:
        amounts[_MOST_AMOUNTS - 1 :] = [f"and {len(amounts) - _MOST_AMOUNTS + 1:,} more"]
    return [_shortened(line) for line in ([f"{arrow.port}:"] if arrow.port else []) + amounts]


def _said(amount: Amount) -> str:
    return f"{amount.name} = {float(f'{amount.value:.4g}'):g} {amount.unit}".rstrip()


def _ends(arrow: Arrow) -> tuple[str, str]:
    stream = arrow.stream
    return f"{stream.source}.{stream.source_port}", f"{stream.target}.{stream.target_port}"


def _shortened(line: str) -> str:
    """Both ends stay, since an index or a value is last."""
    line, half = printable(line), _LONGEST_LINE // 2
    return line if len(line) <= _LONGEST_LINE else f"{line[: half - 1]}…{line[-half:]}"


def _add_shape(layer: Element, shape: Shape, where: Rectangle) -> None:
    group = add(layer, "g", class_=f"{shape.kind} {'used' if shape.is_used else 'unused'}")
    add(group, "title", shape.name)
    x, y, width, height = (round(number, 1) for number in where)
    add(group, "rect", x=x, y=y, width=width, height=height, rx=9 if shape.kind == "port" else 5)
    if shape.kind == "frame":
        width, height = _size_of(shape)
        x, y = x + _MARGIN, y + _MARGIN / 2
    _add_lines(group, _heading(shape), (x + width / 2, y + height / 2))


def _add_arrow(layer: Element, arrow: Arrow, route: Route) -> None:
    group = add(layer, "g", class_=f"stream {'used' if arrow.is_used else 'unused'}")
    add(group, "title", "; ".join([" -> ".join(_ends(arrow)), *map(_said, arrow.amounts)]))
    start, *rest = (f"{x} {y}" for x, y in route.curve)
    add(group, "path", d=f"M{start}C{' '.join(rest)}")
    base, tip = complex(*route.curve[-1]), complex(*route.tip)
    corners = tip, base + 0.4j * (tip - base), base - 0.4j * (tip - base)
    add(group, "polygon", points=" ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners))


def _add_lines(group: Element, lines: Sequence[str], centre: Place) -> None:
    for number, line in enumerate(lines):
        add(group, "text", line, x=round(centre[0], 1), y=round(centre[1] + _LINE * (number - (len(lines) - 1) / 2), 1))
