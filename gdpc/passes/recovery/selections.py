"""Groups binaries into the selectors of disjunctions: exactly-one sets, at-most-one sets, and single switches.

A row `a + b + c == p` nests the set of `a`, `b` and `c` in the term of `p`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gdpc.passes.presolve.rows import Row

_MOST_TERMS = 64  # each row of a disjunction is read once per term
_LEAST_SHARING = 1.25  # terms per variable. With less, separate switches are as tight, and smaller.
_LONGEST_TIE = 2 + _MOST_TERMS


class Selection(NamedTuple):
    members: tuple[int, ...]
    is_exact: bool  # otherwise all members may be 0
    row: int | None = None  # that says so
    parent: int | None = None


class Forest(NamedTuple):
    selections: list[Selection]  # the outermost, and the exactly-one sets first
    owner: dict[int, int]  # for each binary, nested or not, its place in `selections`


def selections_in(
    rows: Sequence[Row], supports: Sequence[frozenset[int]], binaries: set[int], poll: Callable[[], None]
) -> Forest:
    neighbours = _neighbours(rows, supports, binaries)

    def sharing(selection: Selection) -> float:
        near = [neighbours.get(member, set()) for member in selection.members]
        return sum(map(len, near)) / max(1, len(set().union(*near)))

    options = []
    for number, row in enumerate(rows):
        if len(row.terms) > 1 and row.is_linear and supports[number] <= binaries:
            poll()
            for option in _readings(row, number):
                share = sharing(option)
                is_apt = share >= _LEAST_SHARING or (option.is_exact and len(option.members) <= 2)
                if option.parent is not None or (is_apt and len(option.members) <= _MOST_TERMS):
                    options.append((not option.is_exact, option.parent is not None, -share, number, option))
    above: dict[int, int] = {}  # leads from a nested binary towards the outermost one
    chosen: list[Selection] = []
    taken: set[int] = set()
    for *_, option in sorted(options, key=lambda each: each[:4]):
        if taken.isdisjoint(option.members):
            if option.parent is None:
                chosen.append(option)
            elif _outermost(option.parent, above) in option.members:
                continue
            else:
                above |= dict.fromkeys(option.members, option.parent)
            taken.update(option.members)
    chosen += (Selection((binary,), False) for binary in sorted(binaries - taken))
    place = {member: number for number, selection in enumerate(chosen) for member in selection.members}
    return Forest(chosen, {binary: place[_outermost(binary, above)] for binary in binaries})


def _readings(row: Row, number: int) -> Iterator[Selection]:
    size = abs(row.terms[0][1])
    if any(abs(c) != size for _, c in row.terms):
        return
    lower, upper = row.limits
    for sign, floor, limit in ((1.0, lower, upper), (-1.0, -upper, -lower)):
        members = tuple(variable for variable, c in row.terms if sign * c > 0)
        others = [variable for variable, c in row.terms if sign * c < 0]
        if not others and limit == size:
            yield Selection(members, floor > 0, number)
        elif len(others) == 1 and limit == 0 and row.is_equality:
            yield Selection(members, True, number, others[0])


def _neighbours(rows: Sequence[Row], supports: Sequence[frozenset[int]], binaries: set[int]) -> dict[int, set[int]]:
    """The variables in each binary's rows. Those of one short equality, such as a sum of copies, count as one."""
    tied: dict[int, int] = {}
    for row, support in zip(rows, supports, strict=True):
        if row.is_equality and row.is_linear and len(support) <= _LONGEST_TIE and len(support & binaries) < 2:
            signs = [c > 0 for _, c in row.terms]
            if 1 in (sum(signs), len(signs) - sum(signs)):
                total = row.terms[signs.index(sum(signs) == 1)][0]
                tied |= {variable: total for variable in support if variable != total and variable not in tied}
    neighbours: dict[int, set[int]] = defaultdict(set)
    for support in supports:
        if 0 < len(own := support & binaries) <= _MOST_TERMS:
            others = support - own
            for binary in own:
                neighbours[binary] |= others | {tied[variable] for variable in others if variable in tied}
    return neighbours


def _outermost(binary: int, above: dict[int, int]) -> int:
    while binary in above:
        above[binary] = binary = above.get(above[binary], above[binary])
    return binary
