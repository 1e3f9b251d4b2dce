"""Places boxes and routes arrows, with Graphviz's layered layout. It sees sizes, and none of the user's text."""

import math
import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gdpc.report.flowsheet.scene import Arrow, Scene

Place = tuple[float, float]
Size = tuple[float, float]

_POINTS_PER_INCH = 72
_USED_WEIGHT = 8  # keeps the streams in use short and straight
_MOST_SHAPES = 400
_MOST_ARROWS = 3000
_MOST_SPANS = 1000
_MOST_IDLE_ROUTES = 30
_TIP = 7.0  # the length of an arrowhead
_EFFORT = 4  # passes of network simplex per node, beyond which a dense graph gains little

_graphviz = threading.Lock()  # it keeps state in globals


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Route(NamedTuple):
    curve: list[Place]  # a start, then three points for each cubic segment
    tip: Place
    label: Place | None  # its centre


class Layout(NamedTuple):
    """In pixels, from the top left."""

    size: Size
    shapes: dict[str, Rectangle]
    routes: list[Route]


def is_within_reach(scene: Scene) -> bool:
    """A layout cannot be interrupted. Its time grows steeply with the layers that the routes pass over."""
    if len(scene.shapes) > _MOST_SHAPES or len(scene.arrows) > _MOST_ARROWS:
        return False
    import pygraphviz

    ids = {shape.name: f"n{number}" for number, shape in enumerate(scene.shapes) if shape.kind != "frame"}
    edges = [(ids[scene.arrows[n].source], ids[scene.arrows[n].target]) for n in _routed(scene.arrows)]
    with _graphviz:
        graph = pygraphviz.AGraph(directed=True, strict=False, phase=1, nslimit1=_EFFORT)  # only assigns the layers
        graph.node_attr.update(label="")
        graph.add_nodes_from(ids.values())
        graph.add_edges_from(edges)
        graph.layout("dot")
        layers = {str(node): int(node.attr["rank"]) for node in graph}
    return sum(abs(layers[source] - layers[target]) for source, target in edges) <= _MOST_SPANS


def lay_out(scene: Scene, sizes: Mapping[str, Size], labels: Sequence[Size | None], across: bool) -> Layout:
    """`sizes` has that of each box and port, and of each frame's heading. `labels` has one for each arrow."""
    import pygraphviz

    ids = {shape.name: f"{'cluster' if shape.kind == 'frame' else 'n'}{n}" for n, shape in enumerate(scene.shapes)}
    with _graphviz:
        graph = pygraphviz.AGraph(directed=True, strict=False, rankdir="LR" if across else "TB", newrank="true")
        graph.graph_attr.update(nodesep=0.25, ranksep=0.35, nslimit=_EFFORT, nslimit1=_EFFORT)
        graph.node_attr.update(shape="box", fixedsize="true", label="")
        graph.edge_attr.update(arrowsize=0.8)
        frames = {"": graph}
        for shape in scene.shapes:
            holder, size = frames[shape.frame], sizes[shape.name]
            if shape.kind == "frame":
                frames[shape.name] = holder.add_subgraph(name=ids[shape.name], label=_blank(size), labeljust="l")
            else:
                holder.add_node(ids[shape.name], width=size[0] / _POINTS_PER_INCH, height=size[1] / _POINTS_PER_INCH)
        edges = {n: (ids[scene.arrows[n].source], ids[scene.arrows[n].target], f"e{n}") for n in _routed(scene.arrows)}
        for number, edge in edges.items():
            arrow, label = scene.arrows[number], labels[number]
            graph.add_edge(*edge, weight=_USED_WEIGHT if arrow.is_used else 1, label=_blank(label) if label else "")
        graph.layout("dot")
        left, bottom, right, top = _numbers(graph.graph_attr["bb"])

        def place(text: str) -> Place:
            x, y = _numbers(text)
            return round(x - left, 1), round(top - y, 1)

        def rectangle(name: str) -> Rectangle:
            if name in frames:
                x0, y0, x1, y1 = _numbers(frames[name].graph_attr["bb"])
                return Rectangle(x0 - left, top - y1, x1 - x0, y1 - y0)
            (x, y), (width, height) = place(graph.get_node(ids[name]).attr["pos"]), sizes[name]
            return Rectangle(x - width / 2, y - height / 2, width, height)

        def route(attributes: Any) -> Route:
            tip, *curve = map(place, attributes["pos"].removeprefix("e,").split())
            return Route(curve, tip, place(attributes["lp"]) if attributes["lp"] else None)

        shapes = {name: rectangle(name) for name in ids}
        routes = [
            route(graph.get_edge(*edges[n]).attr) if n in edges else _straight(shapes[each.source], shapes[each.target])
            for n, each in enumerate(scene.arrows)
        ]
    return Layout((right - left, top - bottom), shapes, routes)


def _routed(arrows: Sequence[Arrow]) -> list[int]:
    """The arrows that shape the layout. Many idle ones would push the design apart, so they are drawn straight.

    Each shape keeps one way in and one way out, which give it its place.
    """
    if sum(not arrow.is_used for arrow in arrows) <= _MOST_IDLE_ROUTES:
        return list(range(len(arrows)))
    kept = [number for number, arrow in enumerate(arrows) if arrow.is_used or arrow.source == arrow.target]
    sources, targets = {arrows[number].source for number in kept}, {arrows[number].target for number in kept}
    for wanted in (all, any):
        for number, arrow in enumerate(arrows):
            if wanted((arrow.source not in sources, arrow.target not in targets)):
                kept.append(number)
                sources.add(arrow.source)
                targets.add(arrow.target)
    return sorted(kept)


def _straight(source: Rectangle, target: Rectangle) -> Route:
    start, end = (complex(box.x + box.width / 2, box.y + box.height / 2) for box in (source, target))
    way = (end - start) / abs(end - start)

    def to_edge(box: Rectangle) -> complex:
        return way / max(abs(way.real) / box.width, abs(way.imag) / box.height) / 2

    start, tip = start + to_edge(source), end - to_edge(target)
    first, base, last = ((round(z.real, 1), round(z.imag, 1)) for z in (start, tip - _TIP * way, tip))
    return Route([first, first, base, base], last, None)


def _blank(size: Size) -> str:
    """A label that only takes up room."""
    width, height = map(math.ceil, size)
    return f'<<TABLE BORDER="0" FIXEDSIZE="TRUE" WIDTH="{width}" HEIGHT="{height}"><TR><TD></TD></TR></TABLE>>'


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]
