"""Special ordered sets (Beale and Tomlin, 1970), semicontinuous variables and complementarity, as disjunctions."""

import math
from collections.abc import Sequence

from gdpc.ir.expression import Expr, Logic, Var
from gdpc.readers.algebra import total
from gdpc.readers.builder import Builder


def add_ordered_set(builder: Builder, order: int, weighted: Sequence[tuple[float, Var]]) -> None:
    """At most `order` members are nonzero, and those are neighbours by weight.

    Each member has a disjunction of its own, so that the size is linear.
    """
    members = [member for _, member in sorted(weighted, key=lambda pair: pair[0])]
    if len(members) <= order:
        return
    used = []
    for member in members:
        on, off = builder.on_and_off(builder.top, f"{builder.columns[member.index].name} used")
        builder.compare(off, member, "==", 0.0)
        used.append(on.indicator)
    if order == 1:
        builder.state(builder.top, Logic("atmost", tuple(used), 1))
        return
    segments = [builder.hidden(f"{builder.label} segment") for _ in members[1:]]
    builder.state(builder.top, Logic("exactly", tuple(segments), 1))
    for place, is_used in enumerate(used):
        builder.compare(builder.top, is_used, "==", total((1.0, s) for s in segments[max(place - 1, 0) : place + 1]))


def make_semicontinuous(builder: Builder, variable: Var) -> None:
    """The variable is zero or lies within its bounds."""
    column = builder.columns[variable.index]
    lower, upper = column.lower, column.upper
    if lower <= 0 <= upper:
        return
    builder.source.line, builder.label = column.span.line, f"range of {column.name}"
    column.lower, column.upper = min(lower, 0.0), max(upper, 0.0)
    on, off = builder.on_and_off(builder.top, f"{column.name} used")
    builder.confine(on, lower, variable, upper)
    builder.compare(off, variable, "==", 0.0)


def add_complementarity(builder: Builder, body: Expr, variable: Var, lower: float, upper: float) -> None:
    """The body is zero, except that it may be positive at the lower bound and negative at the upper one."""
    ends = [(end, sign) for end, sign in ((lower, 1), (upper, -1)) if math.isfinite(end)]
    if not ends:
        builder.compare(builder.top, body, "==", 0.0)
        return
    inside, *at_ends = builder.alternatives(builder.top, [f"{builder.label} case"] * (1 + len(ends)))
    builder.compare(inside, body, "==", 0.0)
    for term, (_, sign) in zip(at_ends, ends, strict=True):
        builder.compare(term, body, ">=" if sign > 0 else "<=", 0.0)
    builder.label = f"bound of {builder.columns[variable.index].name}"
    for term, (end, _) in zip(at_ends, ends, strict=True):
        builder.compare(term, variable, "==", end)
