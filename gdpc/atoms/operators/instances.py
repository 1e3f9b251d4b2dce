"""The loops over all instances of one operator. Each writes its answers into its last arguments.

Where there is one argument it is also the last, so the answer for the first is written last.
"""

from gdpc.atoms.operators import dispatch, smooth
from gdpc.kernels.arrays import Flags, Floats, Matrix
from gdpc.kernels.intervals import Span
from gdpc.kernels.planes import NO_PLANE
from gdpc.kernels.toolchain.linking import kernel


def _exponent(numbers: Floats, i: int) -> float:
    """A single one serves all instances."""
    return numbers[min(i, len(numbers) - 1)]


def _arguments(lo: Matrix, hi: Matrix, i: int) -> tuple[Span, Span]:
    return Span(lo[0, i], hi[0, i]), Span(lo[-1, i], hi[-1, i])


@kernel
def images(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, least: Floats, most: Floats) -> None:
    for i in range(len(least)):
        x, y = _arguments(lo, hi, i)
        least[i], most[i] = dispatch.image(kind, _exponent(exponents, i), x, y)


@kernel
def preimages(kind: int, exponents: Floats, value: Matrix, lo: Matrix, hi: Matrix, least: Matrix, most: Matrix) -> None:
    for i in range(lo.shape[1]):
        x, y = _arguments(lo, hi, i)
        x, y = dispatch.argument_ranges(kind, _exponent(exponents, i), Span(value[0, i], value[1, i]), x, y)
        least[-1, i], most[-1, i] = y
        least[0, i], most[0, i] = x


@kernel
def values(kind: int, exponents: Floats, args: Matrix, found: Floats) -> None:
    for i in range(len(found)):
        found[i] = dispatch.defined_value(kind, _exponent(exponents, i), args[0, i], args[-1, i])


@kernel
def curvatures(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, found: Floats) -> None:
    for i in range(len(found)):
        x, y = _arguments(lo, hi, i)
        p = _exponent(exponents, i)
        found[i] = smooth.curvature(kind, p, x) if dispatch.is_smooth(kind) else dispatch.curvature(kind, p, x, y)


@kernel
def domains(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, is_defined: Flags) -> None:
    for i in range(len(is_defined)):
        x, y = _arguments(lo, hi, i)
        is_defined[i] = dispatch.is_defined(kind, _exponent(exponents, i), x, y)


@kernel
def monotonicities(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, ways: Matrix) -> None:
    for i in range(lo.shape[1]):
        x, y = _arguments(lo, hi, i)
        if dispatch.is_bivariate(kind):
            ways[0, i], ways[1, i] = dispatch.monotonicities(kind, x, y)
        else:
            ways[0, i] = dispatch.monotonicity(kind, _exponent(exponents, i), x)


@kernel
def smooth_pieces(kind: int, exponents: Floats, at: Matrix, lo: Matrix, hi: Matrix) -> None:
    for i in range(at.shape[1]):
        if dispatch.is_bivariate(kind):
            (lo[0, i], hi[0, i]), (lo[1, i], hi[1, i]) = dispatch.smooth_pieces(kind, at[0, i], at[1, i])
        else:
            lo[0, i], hi[0, i] = dispatch.smooth_piece(kind, _exponent(exponents, i), at[0, i])


@kernel
def jets(kind: int, exponents: Floats, lo: Floats, hi: Floats, ends: Matrix, is_defined: Flags) -> None:
    """For one argument. The rows of `ends` enclose the value and the first two derivatives."""
    for i in range(len(lo)):
        p, x = _exponent(exponents, i), Span(lo[i], hi[i])
        value = dispatch.image(kind, p, x, x)
        ends[0, i], ends[1, i] = value
        (ends[2, i], ends[3, i]), (ends[4, i], ends[5, i]) = dispatch.derivative_ranges(kind, p, value, x)
        is_defined[i] = dispatch.is_defined(kind, p, x, x)


@kernel
def facets(
    kind: int, exponents: Floats, lo: Matrix, hi: Matrix, sides: Floats, slope: Matrix, intercept: Matrix
) -> None:
    """`slope` has a row for each argument of each facet."""
    for slot in range(len(sides)):
        for i in range(lo.shape[1]):
            x, y = _arguments(lo, hi, i)
            if dispatch.is_smooth(kind):
                plane = smooth.facet(kind, _exponent(exponents, i), x, sides[slot])
            else:
                plane = dispatch.facet(kind, x, y, slot % 2 == 0, sides[slot])
            slope[(slot + 1) * len(lo) - 1, i] = plane.y_slope
            slope[slot * len(lo), i], intercept[slot, i] = plane.x_slope, plane.intercept


@kernel
def cuts(
    kind: int, exponents: Floats, lo: Matrix, hi: Matrix, at: Matrix, side: Floats, slope: Matrix, intercept: Floats
) -> None:
    for i in range(len(intercept)):
        x, y = _arguments(lo, hi, i)
        if side[i] == 0.0:
            plane = NO_PLANE
        elif dispatch.is_smooth(kind):
            plane = smooth.cut(kind, _exponent(exponents, i), x, at[0, i], side[i])
        else:
            plane = dispatch.cut(kind, x, y, at[0, i], at[-1, i], side[i])
        slope[-1, i] = plane.y_slope
        slope[0, i], intercept[i] = plane.x_slope, plane.intercept
