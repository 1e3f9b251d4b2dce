"""Points of a front, and the filter that keeps those that no other dominates."""

from collections.abc import Sequence
from typing import NamedTuple

Scores = tuple[float, ...]  # one for each goal

_RESOLUTION = 1e-4  # of an objective's range
_LEAST_STEP = 10.0  # times the noise, so that a limit one step below a point does exclude it
_RESIDUE = 1e-9  # of an objective's range: what rounding leaves of a zero


class Point(NamedTuple):
    values: tuple[float, ...]  # one for each variable
    scores: Scores
    noise: Scores  # scores that differ by no more than this are a tie
    bounds: Scores = ()  # on each score, among the designs that are no worse in the others
    reason: str = ""  # why it is not proved; empty if it is

    def meets(self, limits: Sequence[float]) -> bool:
        return all(score - noise <= limit for score, noise, limit in zip(self.scores, self.noise, limits, strict=True))

    def inheriting(self, worse: "Point") -> "Point":
        """What is proved of a point holds for one that is no worse."""
        bounds = tuple(map(min, self.scores, map(max, self.bounds, worse.bounds)))
        return self._replace(bounds=bounds, reason=self.reason if worse.reason else "")


def ranges(points: Sequence[Point]) -> Scores:
    return tuple(max(scores) - min(scores) for scores in zip(*(point.scores for point in points), strict=True))


def steps(points: Sequence[Point]) -> Scores:
    """The least difference in each score by which two points are told apart."""
    noise = map(max, zip(*(point.noise for point in points), strict=True))
    return tuple(
        max(_RESOLUTION * width, _LEAST_STEP * most) for width, most in zip(ranges(points), noise, strict=True)
    )


def merged(points: list[Point], new: Point) -> tuple[list[Point], bool]:
    """The points that stay when `new` comes, and whether it is one of them. If so, it is the last."""
    everyone = [*points, new]
    residues = [_RESIDUE * width for width in ranges(everyone)]
    least = steps(everyone)

    def is_no_worse(a: Point, b: Point) -> bool:
        return a.meets([sum(parts) for parts in zip(b.scores, b.noise, residues, strict=True)])

    def is_beside(old: Point) -> bool:
        return all(abs(a - b) < step / 2 for a, b, step in zip(old.scores, new.scores, least, strict=True))

    for index, old in enumerate(points):
        if is_no_worse(old, new):
            return [*points[:index], old.inheriting(new), *points[index + 1 :]], False
    if any(is_beside(old) and not old.reason and not is_no_worse(new, old) for old in points):
        return points, False
    kept = []
    for old in points:
        if is_no_worse(new, old):
            new = new.inheriting(old)
        elif not is_beside(old):
            kept.append(old)
    return [*kept, new], True
