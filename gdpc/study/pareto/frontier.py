"""Where points of a front may still lie, kept as boxes of limits (after Kirlik and Sayin, 2014).

A box has one side for each objective but the first. A probe under the limits `e` that finds the scores `v` settles all
limits from `v` to `e`, since each of them would find the same point.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gdpc.study.pareto.points import Point, Scores, ranges, steps

_MISSES_BEFORE_THE_CORNER = 2
_OPEN_WIDTH = 0.1  # of the range: counted for a box beyond the ends of the front, as three objectives can leave


class _Box(NamedTuple):
    low: Scores
    high: Scores
    misses: int = 0  # probes in a row that found nothing new here


class Frontier:
    def __init__(self, ends: Sequence[Point]) -> None:
        self._best = tuple(map(min, *(end.scores[1:] for end in ends)))
        self._ranges = [width or abs(best) or 1.0 for width, best in zip(ranges(ends)[1:], self._best, strict=True)]
        self._steps = [step or math.ulp(width) for step, width in zip(steps(ends)[1:], self._ranges, strict=True)]
        self._boxes = [_Box(self._best, (math.inf,) * len(self._best))]

    def __bool__(self) -> bool:
        return bool(self._boxes)

    def settle(self, scores: Scores, limits: Scores, is_new: bool) -> None:
        sides = list(zip(scores, limits, self._steps, strict=True))
        low = [min(score, limit) - step for score, limit, step in sides]
        high = [max(score + step, limit) for score, limit, step in sides]
        boxes: list[_Box] = []
        for box in self._boxes:
            if all(a < d and c < b for a, b, c, d in zip(box.low, box.high, low, high, strict=True)):
                boxes += self._without(box._replace(misses=0 if is_new else box.misses + 1), low, high)
            else:
                boxes.append(box)
        self._boxes = boxes

    def next_limits(self, count: int) -> list[Scores]:
        """At most `count`, shared among the boxes by their volume (D'Hondt's method)."""
        volumes = [math.prod(self._widths(box)) for box in self._boxes]
        queue = sorted((-volume, index) for index, volume in enumerate(volumes))
        seats = Counter[int]()
        for _ in range(count):
            _, index = heapq.heappop(queue)
            seats[index] += 1
            heapq.heappush(queue, (-volumes[index] / (seats[index] + 1), index))
        return [limits for index, share in seats.items() for limits in self._spaced(self._boxes[index], share)]

    def _widths(self, box: _Box) -> list[float]:
        """As shares of the ranges."""
        return [
            (high - low) / whole if high < math.inf else max(1 - (low - best) / whole, _OPEN_WIDTH)
            for low, high, best, whole in zip(box.low, box.high, self._best, self._ranges, strict=True)
        ]

    def _spaced(self, box: _Box, count: int) -> Iterator[Scores]:
        """Evenly along the widest side, loosest first, and by a Kronecker sequence along the others.

        After misses it is the loosest corner alone, which either settles the whole box or finds a new point.
        """
        if box.misses >= _MISSES_BEFORE_THE_CORNER:
            yield box.high
            return
        widths = self._widths(box)
        for number in range(count):
            shares = [(0.5 + number * 2 ** ((side + 1) / (len(widths) + 1))) % 1 for side in range(len(widths))]
            shares[widths.index(max(widths))] = (count - number) / (count + 1)
            sides = zip(box.low, shares, widths, self._ranges, strict=True)
            yield tuple(low + share * width * whole for low, share, width, whole in sides)

    def _without(self, box: _Box, low: Sequence[float], high: Sequence[float]) -> Iterator[_Box]:
        """The widest side is cut first, which keeps the pieces stout."""
        widths = self._widths(box)
        for side in sorted(range(len(low)), key=lambda side: -widths[side]):
            if box.low[side] < low[side]:
                yield box._replace(high=_with(box.high, side, low[side]))
                box = box._replace(low=_with(box.low, side, low[side]))
            if high[side] < box.high[side]:
                yield box._replace(low=_with(box.low, side, high[side]))
                box = box._replace(high=_with(box.high, side, high[side]))


def _with(corner: Scores, side: int, value: float) -> Scores:
    return (*corner[:side], value, *corner[side + 1 :])
