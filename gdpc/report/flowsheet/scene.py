"""What a drawing of a flowsheet shows: its boxes, frames and arrows, and which of them the design uses."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.flowsheet import Flowsheet, Stream

_NEGLIGIBLE = 1e-7  # of the largest flow of the same name


class Shape(NamedTuple):
    """A unit with streams inside it is a frame, and those streams meet the outer ones at its ports."""

    name: str
    kind: Literal["box", "frame", "port"]
    component: str
    frame: str  # the name of the frame that it lies in, or empty
    is_used: bool


class Amount(NamedTuple):
    name: str
    value: float
    unit: str


class Arrow(NamedTuple):
    source: str  # a shape
    target: str
    stream: Stream
    port: str  # of the source, if it has several
    amounts: list[Amount]  # those that are not zero
    is_used: bool


class Scene(NamedTuple):
    shapes: list[Shape]  # each frame before what it holds
    arrows: list[Arrow]

    def outermost(self) -> "Scene":
        """With each frame as a plain box."""
        top: dict[str, str] = {}
        for shape in self.shapes:
            top[shape.name] = top[shape.frame] if shape.frame else shape.name
        arrows = [
            arrow._replace(source=top[arrow.source], target=top[arrow.target])
            for arrow in self.arrows
            if top[arrow.source] != top[arrow.target] or top[arrow.source] == arrow.source
        ]
        return Scene([shape._replace(kind="box") for shape in self.shapes if not shape.frame], arrows)

    def used(self) -> "Scene":
        """A frame that is left empty becomes a box."""
        shapes = [shape for shape in self.shapes if shape.is_used]
        filled = {shape.frame for shape in shapes}
        shapes = [s._replace(kind="box") if s.kind == "frame" and s.name not in filled else s for s in shapes]
        return Scene(shapes, [arrow for arrow in self.arrows if arrow.is_used])


def scene_of(flowsheet: Flowsheet, point: Sequence[float] | None) -> Scene:
    instances = {instance.name: instance for instance in flowsheet.instances}

    def holders(name: str) -> Iterator[str]:
        while name := instances[name].parent:
            yield name

    def is_on(boolean: int | None) -> bool:
        return point is not None and (boolean is None or point[boolean] > 0.5)

    # A stream that starts at an input runs inside that unit.
    inputs = {(stream.target, stream.target_port) for stream in flowsheet.streams}
    frames = set()
    for stream in flowsheet.streams:
        if stream.source != stream.target:
            around_source, around_target = set(holders(stream.source)), set(holders(stream.target))
            frames |= (around_source | {stream.source}) & (around_target | {stream.target})
    drawn_as: dict[str, str] = {}
    for name, instance in instances.items():
        drawn_as[name] = name if not instance.parent or instance.parent in frames else drawn_as[instance.parent]

    ports: dict[str, str] = {}  # of frames, with their frame
    outlets = Counter(unit for unit, _ in {(stream.source, stream.source_port) for stream in flowsheet.streams})

    def end(unit: str, port: str) -> str:
        if unit in frames:
            ports[f"{unit}.{port}"] = unit
        return f"{unit}.{port}" if unit in frames else drawn_as[unit]

    arrows = []
    for stream, amounts in zip(flowsheet.streams, _amounts(flowsheet.streams, point), strict=True):
        if (stream.source, stream.source_port) in inputs and stream.source == stream.target not in frames:
            continue
        booleans = stream.present, instances[stream.source].present, instances[stream.target].present
        is_used = all(map(is_on, booleans)) and bool(amounts or not stream.flows)
        port = stream.source_port if outlets[stream.source] > 1 and stream.source not in frames else ""
        ends = end(stream.source, stream.source_port), end(stream.target, stream.target_port)
        arrows.append(Arrow(*ends, stream, port, amounts, is_used))

    # A unit that is always there counts as used if something flows through it, or if it has no stream.
    joined = frames | {name for arrow in arrows for name in (arrow.source, arrow.target)}
    busy = {name for arrow in arrows if arrow.is_used for name in (arrow.source, arrow.target)}
    busy |= {ports[name] for name in busy & ports.keys()}
    for name, (_, _, present, parent) in instances.items():
        is_optional = present != (instances[parent].present if parent else None)
        if is_on(present) and drawn_as[name] == name and (is_optional or name not in joined):
            busy.add(name)
    busy |= {holder for name in busy & instances.keys() for holder in holders(name)}
    shapes = []
    for name, (_, component, _, parent) in instances.items():
        if drawn_as[name] == name:
            shapes.append(Shape(name, "frame" if name in frames else "box", component, parent, name in busy))
    shapes += [Shape(name, "port", "", frame, name in busy) for name, frame in ports.items()]
    return Scene(shapes, arrows)


def _amounts(streams: Sequence[Stream], point: Sequence[float] | None) -> list[list[Amount]]:
    if point is None:
        return [[] for _ in streams]
    at = Evaluator(point)
    every = [[Amount(flow.name, at.value(flow.expression), flow.unit) for flow in each.flows] for each in streams]
    every = [[amount for amount in amounts if math.isfinite(amount.value)] for amounts in every]
    largest: dict[tuple[str, str], float] = defaultdict(float)
    for name, value, unit in (amount for amounts in every for amount in amounts):
        largest[name, unit] = max(largest[name, unit], abs(value))
    return [[a for a in amounts if abs(a.value) > _NEGLIGIBLE * largest[a.name, a.unit]] for amounts in every]
