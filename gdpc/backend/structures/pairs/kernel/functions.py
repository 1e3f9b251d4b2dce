"""One function of a pair: a power, logarithm or exponential of `scale * x + shift`."""

from typing import NamedTuple

import numpy as np

from gdpc.kernels.arrays import Matrix

# The exponents that stand for the two functions that are not powers.
LOG, EXP = 0.0, np.inf

# Relative. It covers rounding in an inverse's numbers too: that of an exponent grows up to 745 times.
ERROR = 2e-13
_UNDERFLOW = 1e-300
_CANCELLATION = 1e-9  # an argument must keep this share of its summands


class Function(NamedTuple):
    exponent: float
    scale: float
    shift: float
    sign: float  # which makes it concave


def functions_of(functions: Matrix, i: int) -> tuple[Function, Function]:
    return (
        Function(functions[i, 0], functions[i, 1], functions[i, 2], functions[i, 3]),
        Function(functions[i, 4], functions[i, 5], functions[i, 6], functions[i, 7]),
    )


def argument(f: Function, x: float) -> float:
    return f.scale * x + f.shift


def signed(f: Function, z: float) -> float:
    value: float = np.log(z) if f.exponent == LOG else np.exp(z) if f.exponent == EXP else z**f.exponent
    return f.sign * value


def signed_at(f: Function, x: float) -> float:
    return signed(f, argument(f, x))


def derivative(f: Function, z: float, value: float) -> float:
    """In `z`, given the signed value there."""
    if f.exponent == EXP:
        return value
    rise = f.sign if f.exponent == LOG else f.exponent * value
    return rise / z if z != 0.0 else rise


def allowance(f: Function, lo: float, hi: float, at_lo: float, at_hi: float) -> float:
    """For rounding in a value or a tangent between the ends. NaN unless it surely bends one way all along."""
    z_lo, z_hi = argument(f, lo), argument(f, hi)
    reach_lo, reach_hi = abs(f.scale * lo) + abs(f.shift), abs(f.scale * hi) + abs(f.shift)
    room_lo, room_hi = z_lo, z_hi
    is_even = f.exponent > 0.0 and np.floor(0.5 * f.exponent) == 0.5 * f.exponent
    if is_even or f.exponent == EXP:
        room_lo = room_hi = 1.0 if f.exponent == EXP else np.maximum(abs(z_lo), abs(z_hi))
        reach_lo = reach_hi = np.maximum(reach_lo, reach_hi)
    if not (room_lo >= _CANCELLATION * reach_lo and room_hi >= _CANCELLATION * reach_hi):
        return np.nan
    return float(np.maximum(_error(f, z_lo, at_lo, reach_lo), _error(f, z_hi, at_hi, reach_hi)))


def _error(f: Function, z: float, value: float, reach: float) -> float:
    return ERROR * (abs(value) + abs(derivative(f, z, value)) * reach) + _UNDERFLOW * (1.0 + reach)
