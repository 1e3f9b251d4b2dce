"""The records in which a file of `atoms.functions` states all that the solver knows of one function.

No fact has a default, so one that is left out stops the import, and with it the build. A `Fact` is compiled: it is a
constant, or a function of plain numbers and spans. `atoms.operators.dispatch` says what each must give, and which
parameters it may take.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, dataclass_transform

from gdpc.atoms.asymptotics import Series
from gdpc.atoms.base import Curved, Interval, Symbolic
from gdpc.ir.expression import Expr
from gdpc.kernels.intervals import ANYWHERE, EMPTY, NAN, Span, clip

CONVEX, CONCAVE, NEITHER = 1.0, -1.0, 0.0
INCREASING, DECREASING = 1.0, -1.0

Fact: TypeAlias = Callable[..., Any] | float | Span | tuple[Any, Any]
# Says the function in terms of others. It takes the arguments of a call.
Rewrite: TypeAlias = Callable[..., Expr]

_MAY_BE_NONE = {"pole", "casadi", "nl", "pyomo", "cut", "curved", "bridge", "reach"}


@dataclass_transform(kw_only_default=True)
class _Record:
    """Takes each field by its name. Real dataclasses would add several milliseconds to every start."""

    def __init__(self, **facts: Any) -> None:
        fields = {field for record in type(self).__mro__[:-1] for field in record.__annotations__}
        stated = {fact for fact, given in facts.items() if given is not None or fact in _MAY_BE_NONE}
        if missing := fields - stated:
            raise TypeError(f"{facts.get('name', 'a function')} lacks {', '.join(sorted(missing))}")
        if unknown := facts.keys() - fields:
            raise TypeError(f"{facts['name']} states {', '.join(sorted(unknown))}, which its record does not have")
        vars(self).update(facts)
        self._check()

    def _check(self) -> None:
        """Raises if the facts do not fit together."""


class Function(_Record):
    name: str  # its key in `ir.functions.DEFINITIONS`
    value: Fact
    domain: Fact
    is_defined: Fact
    image: Fact
    curvature: Fact
    # The next three take the arguments, and then the exponent if there is one.
    symbolic: Callable[..., Symbolic]  # the function on CasADi vectors
    growth: Callable[..., Series]  # how it behaves along a path to infinity, which proves a model unbounded
    pole: Callable[..., float | None] | None  # the nearest value of the last argument at which it grows without limit
    casadi: str | None  # the operation that stands for it in a CasADi graph, unless `symbolic` combines several
    nl: int | Rewrite | None  # that operation's code in AMPL's .nl format; with None the export is refused


class Univariate(Function):
    has_exponent: bool  # a constant `p`, which a model writes as a second argument
    preimage: Fact
    monotonicity: Fact
    smooth_piece: Fact
    derivative: Fact
    derivative_ranges: Fact
    pyomo: str | Rewrite | None  # its name in Pyomo; with None the conversion is refused


class Smooth(Univariate):
    """Its envelopes follow from these facts, as secants, tangents and bridges over inflections."""

    tangent_point: Fact
    # These two are None if the curvature is a constant.
    bridge: Fact | None
    reach: Fact | None

    def _check(self) -> None:
        if self.curvature not in (CONVEX, CONCAVE) and None in (self.bridge, self.reach):
            raise TypeError(f"{self.name} is neither convex nor concave, so it needs bridge and reach")


class Polyhedral(Univariate):
    """Its facets are its whole envelope."""

    facet_sides: tuple[float, ...]
    facet: Fact


class Bivariate(Function):
    preimages: Fact
    monotonicities: Fact
    smooth_pieces: Fact
    facet_sides: tuple[float, ...]
    facet: Fact
    # These two are None if the facets are the whole envelope.
    cut: Fact | None
    curved: Callable[[Interval], list[Curved]] | None


class Bridge(NamedTuple):
    """An envelope that runs straight from `end` of the box to a `piece` of the right curvature, and then follows it.

    The piece has a given slope at `centre + way * reach(slope)`.
    """

    end: float
    piece: Span
    start: float  # a guess at where the straight part meets the piece
    centre: float
    way: float
    slopes: Span  # those for which `reach` is right


NO_BRIDGE = Bridge(NAN, ANYWHERE, NAN, NAN, NAN, EMPTY)


def over_inflection(x: Span, centre: float, way: float, slopes: Span) -> Bridge:
    """For a single inflection at `centre`. The piece is to its right if `way` is 1, and to its left if it is -1."""
    middle = clip(centre, x.lo, x.hi)
    end, piece = (x.lo, Span(middle, x.hi)) if way > 0.0 else (x.hi, Span(x.lo, middle))
    return Bridge(end, piece, centre + 0.5 * (centre - end), centre, way, slopes)
