"""What every atom states about itself.

An atom object stands for all `n` instances of one kind, `w = f(args)` with `k` arguments each. Arguments and their
boxes have the shape `(k, n)`; values have the shape `(n,)`. Callers silence NumPy's floating-point warnings. A box
may be infinite, have no width, reach outside the domain, or be empty (`lo > hi`): the answer for an empty box is
ignored, but must not raise or affect other instances.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gdpc.kernels.operators import instances

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Symbolic: TypeAlias = Any  # a CasADi column vector

BELOW, ABOVE = 1, -1
NO_EXPONENT = np.zeros(1)


class Interval(NamedTuple):
    lo: Array
    hi: Array


class Planes(NamedTuple):
    """`side * (w - sum(slope * args) - intercept) >= 0`, with rounding allowed for.

    Where the intercept or a slope is not finite there is no plane.
    """

    slope: Array  # (..., k, n)
    intercept: Array  # (..., n)


class Curved(NamedTuple):
    """A smooth estimator for the NLP: convex if it is BELOW the atom, concave if ABOVE."""

    instances: Indices
    side: int
    estimate: Callable[[Sequence[Symbolic]], Symbolic]  # from k vectors, one entry per instance; finite inside the box


class Atom(ABC):
    name: str  # what the user calls this kind of term
    facet_sides: tuple[int, ...] = ()  # the side of each plane that `facets` gives
    has_cuts = True  # or else the facets are the whole envelope

    def __init__(self, numbers: Array, box: Interval) -> None:
        """`numbers` has one row per constant of the kind. No later box is wider than `box`."""
        self.numbers = numbers

    @abstractmethod
    def value(self, args: Array) -> Array:
        """NaN outside the domain."""

    def facets(self, box: Interval) -> Planes:
        """Planes that depend on the box alone, such as secants: one per entry of `facet_sides`."""
        return Planes(np.empty((0, *box.lo.shape)), np.empty((0, box.lo.shape[1])))

    def cut(self, box: Interval, at: Array, side: Array) -> Planes | None:
        """Per instance, the best plane on `side` at a point of the box, where that may beat the facets.

        `side` is BELOW, ABOVE, or 0 where none is wanted. None if the facets are the whole envelope.
        """
        return None

    def curved(self, box: Interval) -> list[Curved]:
        """The smooth estimators that `cut` takes tangents of. The NLP gets the cuts themselves for the rest."""
        return []

    def curvature(self, box: Interval) -> Array:
        """1 if convex on the part of the box inside the domain, -1 if concave, 0 if neither or unknown."""
        return np.zeros(box.lo.shape[1])


def _packed(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, float)


def _packed_box(box: Interval) -> tuple[Array, Array]:
    assert box.lo.shape == box.hi.shape  # a kernel checks no index
    return _packed(box.lo), _packed(box.hi)


class Operator(Atom):
    """An atom that defines a quantity, and so carries its domain and takes part in propagation.

    Its mathematics is in `kernels.operators`. The other atoms only add estimators to a quantity that operators
    already define.
    """

    code: int  # from `kernels.operators.kinds`

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        self.exponent = _packed(numbers[0]) if len(numbers) else NO_EXPONENT

    def value(self, args: Array) -> Array:
        found = np.empty(args.shape[1])
        instances.values(self.code, self.exponent, _packed(args), found)
        return found

    def facets(self, box: Interval) -> Planes:
        sides, (k, n) = _packed(self.facet_sides), box.lo.shape
        slope, intercept = np.empty((len(sides) * k, n)), np.empty((len(sides), n))
        instances.facets(self.code, self.exponent, *_packed_box(box), sides, slope, intercept)
        return Planes(slope.reshape(len(sides), k, n), intercept)

    def cut(self, box: Interval, at: Array, side: Array) -> Planes | None:
        if not self.has_cuts:
            return None
        assert box.lo.shape == at.shape and len(side) == at.shape[1]
        planes = Planes(np.empty(at.shape), np.empty(len(side)))
        instances.cuts(self.code, self.exponent, *_packed_box(box), _packed(at), _packed(side), *planes)
        return planes

    def curvature(self, box: Interval) -> Array:
        found = np.empty(box.lo.shape[1])
        instances.curvatures(self.code, self.exponent, *_packed_box(box), found)
        return found

    def image(self, box: Interval) -> Interval:
        """Encloses the values on the part of the box inside the domain; empty (`lo = inf`) if there is no such part.

        Rounded outward, never NaN, and exact at zero: a result that cannot be negative has `lo >= 0`.
        """
        lo, hi = _packed_box(box)
        image = Interval(np.empty(lo.shape[1]), np.empty(lo.shape[1]))
        instances.images(self.code, self.exponent, lo, hi, *image)
        return image

    def preimage(self, value: Interval, box: Interval) -> Interval:
        """Encloses the arguments in the box and in the domain's closure whose value is in `value`.

        It may reach outside the box. NaN means that nothing is known.
        """
        lo, hi = _packed_box(box)
        allowed = Interval(np.empty(lo.shape), np.empty(lo.shape))
        instances.preimages(self.code, self.exponent, _packed(value).reshape(2, lo.shape[1]), lo, hi, *allowed)
        return allowed

    @abstractmethod
    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        """The function on CasADi vectors."""

    def is_defined(self, box: Interval) -> Mask:
        """Whether the whole box lies inside the domain."""
        found = np.empty(box.lo.shape[1], bool)
        instances.domains(self.code, self.exponent, *_packed_box(box), found)
        return found

    def monotony(self, box: Interval) -> Array:
        """Per argument: 1 if the function never falls with it on the box, -1 if it never rises, otherwise 0."""
        ways = np.empty(box.lo.shape)
        instances.monotonies(self.code, self.exponent, *_packed_box(box), ways)
        return ways

    def smooth_piece(self, at: Array) -> Interval:
        """A box that holds `at`, or lies next to it, inside which the function is defined and smooth."""
        return Interval(np.full(at.shape, -np.inf), np.full(at.shape, np.inf))
