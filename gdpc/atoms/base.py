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
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Symbolic: TypeAlias = Any  # a CasADi column vector

BELOW, ABOVE = 1, -1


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
    is_defining = True  # or else it only repeats what other atoms say of a point
    # For an implied hull, by position: the arguments that it gains by raising, and those whose ranges it depends on.
    rises_in: tuple[int, ...] = ()
    nonconvex_in: tuple[int, ...] = ()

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
