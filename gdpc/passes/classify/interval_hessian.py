"""Encloses the Hessian of a shape on many cells at once: forward differentiation in interval arithmetic."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask
from gdpc.atoms.envelopes.univariate.evaluation import Algebra
from gdpc.atoms.operators import instances
from gdpc.atoms.operators.catalogue import CODES
from gdpc.ir.shape import Shape

_ULP = 2.3e-16


class _Jet(NamedTuple):
    """The first axis of each array is the lower and the upper end, and the last is the cells."""

    value: Array  # (2, 1, 1, n)
    slope: Array  # (2, k, 1, n)
    bend: Array | None  # (2, k, k, n), or None if it is affine


def hessians(shape: Shape, numbers: Sequence[float], cells: Interval) -> tuple[Interval, Mask]:
    """Both ends in the shape (cells, arguments, arguments), and the cells on which it is twice differentiable."""
    count, size = cells.lo.shape
    algebra, units = _Jets(count, size), np.eye(count)[..., None, None] + np.zeros((2, 1, 1, 1, size))
    variables = [_Jet(np.array(cells)[:, k, None, None], units[:, k], None) for k in range(count)]
    bend = algebra.run(shape, np.reshape(numbers, (-1, 1)), *variables).bend
    ends = np.zeros((2, count, count, size)) if bend is None else bend
    return Interval(*ends.transpose(0, 3, 1, 2)), algebra.is_smooth


def _outward(lo: Array, hi: Array) -> Array:
    """NaN becomes no bound."""
    return np.array([np.fmax(lo - _ULP * np.abs(lo), -np.inf), np.fmin(hi + _ULP * np.abs(hi), np.inf)])


def _times(a: Array, b: Array) -> Array:
    products = a[:, None] * b
    products[np.isnan(products)] = 0.0  # zero times no bound
    return _outward(products.min(axis=(0, 1)), products.max(axis=(0, 1)))


def _total(*parts: Array | None) -> Array | None:
    given = [part for part in parts if part is not None]
    return reduce(lambda a, b: _outward(*(a + b)), given) if given else None


def _scaled(factor: Array, part: Array | None) -> Array | None:
    return None if part is None else _times(factor, part)


class _Jets(Algebra[_Jet]):
    def __init__(self, count: int, size: int) -> None:
        self.flat = np.zeros((2, count, 1, size))
        self.is_smooth: Mask = np.ones(size, bool)

    def number(self, value: Array) -> _Jet:
        return _Jet(self.flat[:, :1] + value, self.flat, None)

    def sum(self, coefficients: Sequence[Array] | Array, terms: Sequence[_Jet], constant: Array | None = None) -> _Jet:
        total = self.number(np.zeros(1) if constant is None else constant)
        for coefficient, term in zip(coefficients, terms, strict=True):
            factor = np.reshape(coefficient, (1, 1, 1, 1))
            total = _Jet(*(_total(a, _scaled(factor, b)) for a, b in zip(total, term, strict=True)))  # type: ignore[arg-type]
        return total

    def product(self, a: _Jet, b: _Jet) -> _Jet:
        cross = _times(a.slope, b.slope.swapaxes(1, 2))
        bend = _total(cross, cross.swapaxes(1, 2), _scaled(a.value, b.bend), _scaled(b.value, a.bend))
        return _Jet(_times(a.value, b.value), _outward(*(_times(a.value, b.slope) + _times(b.value, a.slope))), bend)

    def function(self, name: str, arg: _Jet, exponent: Array | float = 0.0) -> _Jet:
        ends, is_defined = np.empty((6, len(self.is_smooth))), np.empty_like(self.is_smooth)
        lo, hi = np.ascontiguousarray(arg.value[:, 0, 0])
        instances.jets(CODES[name], np.ascontiguousarray(exponent, float), lo, hi, ends, is_defined)
        self.is_smooth &= is_defined & (np.isfinite(ends[2:]).all(axis=0) | _is_inside(name, exponent, lo))
        value, rate, bend = _outward(ends[::2], ends[1::2]).swapaxes(0, 1)[:, :, None, None]
        squares = _times(arg.slope, arg.slope.swapaxes(1, 2))
        diagonal = np.einsum("iin->in", squares[0])
        np.maximum(diagonal, 0.0, out=diagonal)
        return _Jet(value, _times(rate, arg.slope), _total(_times(bend, squares), _scaled(rate, arg.bend)))

    def maximum(self, a: _Jet, b: _Jet) -> _Jet:
        self.is_smooth[:] = False
        return a

    log_mean = maximum


def _is_inside(name: str, exponent: Array | float, lo: Array) -> Mask:
    """Whether a derivative without a bound can only be due to an argument without one."""
    return (name in ("exp", "cosh", "sinh")) | ((name in ("pow", "log")) & ((lo > 0) | (exponent % 1 == 0)))
