"""What each compiled fact means. The body of each declaration is generated: a switch over the function files.

`kind` is a function's code, and `p` its exponent if it has one. `x` and `y` are the arguments or their ranges, and `y`
is `x` if there is only one. A range may be infinite or reach outside the domain. Every enclosure is rounded outward.
"""

# mypy: disable-error-code="empty-body"

from collections.abc import Callable
from typing import Any, TypeVar

from gdpc.atoms.facts import Bivariate, Bridge, Smooth
from gdpc.atoms.operators.catalogue import FUNCTIONS
from gdpc.kernels.intervals import ANYWHERE, NAN, Span
from gdpc.kernels.planes import Plane
from gdpc.kernels.toolchain.switching import switch

_Declaration = TypeVar("_Declaration", bound=Callable[..., Any])


def _fact(declaration: _Declaration) -> _Declaration:
    """It has a case for each function whose record states the fact of that name."""
    stated = [getattr(function, declaration.__name__, None) for function in FUNCTIONS]
    return switch(declaration, {code: fact for code, fact in enumerate(stated) if fact is not None})


def _is_a(record: type) -> Callable[[_Declaration], _Declaration]:
    return lambda declaration: switch(declaration, {code: isinstance(f, record) for code, f in enumerate(FUNCTIONS)})


@_is_a(Bivariate)
def is_bivariate(kind: int) -> bool: ...


@_is_a(Smooth)
def is_smooth(kind: int) -> bool: ...


# Every function states these.


@_fact
def value(kind: int, p: float, x: float, y: float) -> float:
    """Good to 4 ulps. At an open or infinite end of the domain it is the limit."""


@_fact
def domain(kind: int, p: float) -> Span:
    """The least closed interval that holds every argument with a value. It starts at zero or below."""


@_fact
def is_defined(kind: int, p: float, x: Span, y: Span) -> bool:
    """Whether the function has a value all over the box."""


@_fact
def image(kind: int, p: float, x: Span, y: Span) -> Span:
    """Encloses the values on the box, and is `EMPTY` if there are none. An end that cannot pass zero does not."""


@_fact
def curvature(kind: int, p: float, x: Span, y: Span) -> float:
    """`CONVEX` or `CONCAVE` on the box, or else `NEITHER`. A smooth function gets `x` inside its domain."""


# A function of one argument states these.


@_fact
def preimage(kind: int, p: float, value: Span, x: Span) -> Span:
    """Encloses the arguments in `x` and in the domain whose value is in `value`. It may reach outside `x`."""


@_fact
def monotonicity(kind: int, p: float, x: Span) -> float:
    """`INCREASING` if it never falls on `x`, `DECREASING` if it never rises, or else `NEITHER`."""


@_fact
def smooth_piece(kind: int, p: float, x: float) -> Span:
    """An interval that holds `x`, or lies next to it, inside which a local solver can rely on the derivatives."""


@_fact
def derivative(kind: int, p: float, x: float) -> float:
    """At a kink, a subgradient."""


@_fact
def derivative_ranges(kind: int, p: float, value: Span, x: Span) -> tuple[Span, Span]:
    """Encloses the first and the second derivative on an `x` inside the domain, whose image is `value`.

    A kink counts as an infinite second derivative, with the sign of the jump in slope.
    """


# A smooth function states these.


@_fact
def tangent_point(kind: int, p: float, x: Span, at: float) -> float:
    """A point near `at` whose tangent is not absurdly steep, unless all of those on `x` are."""


@_fact
def bridge(kind: int, p: float, x: Span, at: float, side: float) -> Bridge:
    """The form of the envelope on `side`, around `at`, where the curvature changes within `x`."""


@_fact
def reach(kind: int, p: float, slope: float) -> float:
    """How far from the centre of a bridge the function has this slope, or comes nearest to it."""


# A function of two arguments states these. The first three give an answer for each argument.


@_fact
def preimages(kind: int, value: Span, x: Span, y: Span) -> tuple[Span, Span]: ...


@_fact
def monotonicities(kind: int, x: Span, y: Span) -> tuple[float, float]: ...


@_fact
def smooth_pieces(kind: int, x: float, y: float) -> tuple[Span, Span]: ...


@_fact
def facet(kind: int, x: Span, y: Span, is_low: bool, side: float) -> Plane:
    """A plane on `side` that depends on the box alone. `is_low` chooses, where a side has two."""


@_fact
def cut(kind: int, x: Span, y: Span, x_at: float, y_at: float, side: float) -> Plane:
    """The best plane on `side` at a point of the box."""


def defined_value(kind: int, p: float, x: float, y: float) -> float:
    """NaN outside the domain."""
    return value(kind, p, x, y) if is_defined(kind, p, Span(x, x), Span(y, y)) else NAN


def argument_ranges(kind: int, p: float, value: Span, x: Span, y: Span) -> tuple[Span, Span]:
    """The preimage of any function, for its first and for its last argument."""
    return preimages(kind, value, x, y) if is_bivariate(kind) else (preimage(kind, p, value, x), ANYWHERE)
