"""Interval arithmetic on forms. It serves to drop what cannot bind, so it does not round outward."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Interval
from gdpc.passes.presolve.forms import VARIABLE_POWER, Form, Graph

Bounds: TypeAlias = tuple[float, float]


class Range(NamedTuple):
    lower: float
    upper: float
    is_defined: bool = True  # on the whole box
    size: float = 0.0  # of the finite summands of a form, for its rounding error


class Box:
    """Bounds on the variables: `own`, within those of the boxes around it."""

    def __init__(self, graph: Graph, *outer: "Box") -> None:
        self.graph = graph
        self.outer = outer
        self.own: dict[int, Bounds] = {}
        self._nodes: dict[int, Range] = {}

    def __getitem__(self, variable: int) -> Bounds:
        if (bounds := self.own.get(variable)) is not None:
            return bounds
        if len(self.outer) == 1:
            return self.outer[0].own.get(variable) or self.outer[0][variable]
        (a, b), (c, d) = self.outer[0][variable], self.outer[1][variable]
        return max(a, c), min(b, d)

    def __setitem__(self, variable: int, bounds: Bounds) -> None:
        self.own[variable] = bounds
        if self._nodes:
            self._nodes = {}

    def range(self, terms: Iterable[tuple[int, float]], constant: float = 0.0) -> Range:
        lower = upper = constant
        is_defined, size = True, 0.0
        for key, coefficient in terms:
            if key >= 0:
                low, high = self[key]
            else:
                low, high, defined, _ = self.node(key)
                is_defined &= defined
            if coefficient:
                low, high = (low, high) if coefficient > 0 else (high, low)
                lower += coefficient * low
                upper += coefficient * high
                size += abs(coefficient) * max(abs(low) if low % 1 < 1 else 0.0, abs(high) if high % 1 < 1 else 0.0)
        return Range(lower, upper, is_defined, size) if lower <= upper else Range(-math.inf, math.inf, False)

    def node(self, key: int) -> Range:
        if key not in self._nodes:
            function, args = self.graph.nodes[~key]
            ranges = [self.range(arg.terms, arg.constant) for arg in args]
            found = _applied(function, args, ranges)
            self._nodes[key] = Range(found.lower, found.upper, all(each.is_defined for each in (found, *ranges)))
        return self._nodes[key]


def _applied(function: str, args: tuple[Form, ...], ranges: list[Range]) -> Range:
    if function == "mul":
        return _square(ranges[0]) if args[1:] == args[:1] else reduce(_times, ranges)
    if function in ("min", "max"):
        pick = min if function == "min" else max
        return Range(pick(each.lower for each in ranges), pick(each.upper for each in ranges))
    if function == "pow" and args[1].constant in (0, 1, 2):
        return (Range(1.0, 1.0), ranges[0], _square(ranges[0]))[int(args[1].constant)]
    if function == "sqrt":
        return _image("pow", [ranges[0], Range(0.5, 0.5)])
    if function == "log10":
        return _times(_image("log", ranges), Range(1 / math.log(10), 1 / math.log(10)))
    if function == VARIABLE_POWER:
        exponent = _times(_image("log", ranges[:1]), ranges[1])
        return _image("exp", [exponent])._replace(is_defined=exponent.is_defined)
    return _image(function, ranges)


def _times(a: Range, b: Range) -> Range:
    products = [x * y if x and y else 0.0 for x in a[:2] for y in b[:2]]
    return Range(min(products), max(products), a.is_defined and b.is_defined)


def _square(a: Range) -> Range:
    least = max(a.lower, -a.upper, 0.0)
    return Range(least * least, max(a.lower * a.lower, a.upper * a.upper))


def _image(function: str, ranges: list[Range]) -> Range:
    kind = atoms.OPERATORS[function]
    ends = np.array([each[:2] for each in ranges]).T[:, :, None]
    box = Interval(ends[0, : kind.arity], ends[1, : kind.arity])
    atom = kind(ends[0, kind.arity :], box)
    if not atom.is_defined(box)[0]:
        return Range(-math.inf, math.inf, False)
    image = atom.image(box)
    return Range(float(image.lo[0]), float(image.hi[0]))
