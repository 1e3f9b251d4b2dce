"""The atom of each function, which applies the function's facts to arrays of instances."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Curved, Indices, Interval, Mask, Planes, Symbolic
from gdpc.atoms.facts import CONCAVE, CONVEX, Bivariate, Function, Polyhedral, Smooth, Univariate
from gdpc.atoms.operators import dispatch, instances
from gdpc.atoms.operators.catalogue import CODES, FUNCTIONS, MODULES

NO_EXPONENT = np.zeros(1)


def _packed(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, float)


def _packed_box(box: Interval) -> tuple[Array, Array]:
    assert box.lo.shape == box.hi.shape  # a kernel checks no index
    return _packed(box.lo), _packed(box.hi)


class Operator(Atom):
    """An atom that defines a quantity, and so carries its domain and takes part in propagation.

    Each function has a subclass in `OPERATORS`. The other atoms only add estimators to a quantity that operators
    already define.
    """

    function: ClassVar[Function]
    code: ClassVar[int]
    arity: ClassVar[int]
    has_exponent: ClassVar[bool]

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

    def symbolic(self, args: Sequence[Symbolic], which: Indices | slice = slice(None)) -> Symbolic:
        """The function on CasADi vectors, which have an entry for each of the instances `which`."""
        return self.function.symbolic(*args, *self.numbers[:, which])

    def curved(self, box: Interval) -> list[Curved]:
        if isinstance(self.function, Bivariate) and self.function.curved:
            return self.function.curved(box)
        if not isinstance(self.function, Smooth):
            return []
        start, end = np.reshape([dispatch.domain(self.code, p) for p in self.exponent], (-1, 2)).T
        curvature = np.where((start <= box.lo[0]) & (box.hi[0] <= end), self.curvature(box), 0.0)
        sides = [(side, np.flatnonzero(curvature == side)) for side in (BELOW, ABOVE)]
        return [Curved(which, side, partial(self.symbolic, which=which)) for side, which in sides if which.size]

    def is_defined(self, box: Interval) -> Mask:
        """Whether the whole box lies inside the domain."""
        found = np.empty(box.lo.shape[1], bool)
        instances.domains(self.code, self.exponent, *_packed_box(box), found)
        return found

    def monotonicity(self, box: Interval) -> Array:
        """Per argument: 1 if the function never falls with it on the box, -1 if it never rises, otherwise 0."""
        ways = np.empty(box.lo.shape)
        instances.monotonicities(self.code, self.exponent, *_packed_box(box), ways)
        return ways

    def smooth_piece(self, at: Array) -> Interval:
        """A box that holds `at`, or lies next to it, inside which the function is defined and smooth."""
        piece = Interval(np.empty(at.shape), np.empty(at.shape))
        instances.smooth_pieces(self.code, self.exponent, _packed(at), *piece)
        return piece


def _operator(module: str, function: Function) -> type[Operator]:
    if isinstance(function, Bivariate | Polyhedral):
        sides = tuple(map(int, function.facet_sides))
    else:  # a secant lies above a convex function, and below a concave one
        sides = (
            (ABOVE,) if function.curvature == CONVEX else (BELOW,) if function.curvature == CONCAVE else (BELOW, ABOVE)
        )
    attributes = {
        "__module__": __name__,
        "function": function,
        "name": function.name,
        "code": CODES[function.name],
        "arity": 2 if isinstance(function, Bivariate) else 1,
        "has_exponent": isinstance(function, Univariate) and function.has_exponent,
        "facet_sides": sides,
        "has_cuts": function.cut is not None if isinstance(function, Bivariate) else isinstance(function, Smooth),
    }
    return type(module.title(), (Operator,), attributes)


OPERATORS = {function.name: _operator(module, function) for module, function in zip(MODULES, FUNCTIONS, strict=True)}
# Pickle finds a class by its name in its module.
globals().update({operator.__name__: operator for operator in OPERATORS.values()})


def _on_orthant(kind: type[Operator], numbers: tuple[float, ...], lower: float) -> tuple[Operator, Interval]:
    box = Interval(np.full((kind.arity, 1), lower), np.full((kind.arity, 1), np.inf))
    return kind(np.reshape(numbers, (-1, 1)), box), box


@lru_cache(maxsize=1024)
def is_nonnegative(kind: type[Operator], numbers: tuple[float, ...], are_args_nonnegative: bool) -> bool:
    """Whether no value is negative."""
    atom, box = _on_orthant(kind, numbers, 0.0 if are_args_nonnegative else -np.inf)
    return bool(atom.image(box).lo[0] >= 0)


@lru_cache(maxsize=1024)
def is_total(kind: type[Operator], numbers: tuple[float, ...]) -> bool:
    """Whether all arguments have a value."""
    atom, box = _on_orthant(kind, numbers, -np.inf)
    return bool(atom.is_defined(box)[0])
