"""The loops over all instances of one operator. Each writes its answers into its last arguments.

Where there is one argument it is also the last, so the answer for the first is written last.
"""

from gdpc.kernels.arrays import Flags, Floats, Matrix
from gdpc.kernels.linking import kernel
from gdpc.kernels.operators import envelopes, facts, ranges
from gdpc.kernels.operators.intervals import Span


def _exponent(numbers: Floats, i: int) -> float:
    """A single one serves all instances."""
    return numbers[min(i, len(numbers) - 1)]


def _arguments(lo: Matrix, hi: Matrix, i: int) -> tuple[Span, Span]:
    return Span(lo[0, i], hi[0, i]), Span(lo[-1, i], hi[-1, i])


@kernel
def images(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, least: Floats, most: Floats) -> None:
    for i in range(len(least)):
        x, y = _arguments(lo, hi, i)
        least[i], most[i] = ranges.image(kind, _exponent(exponents, i), x, y)


@kernel
def preimages(kind: int, exponents: Floats, value: Matrix, lo: Matrix, hi: Matrix, least: Matrix, most: Matrix) -> None:
    for i in range(lo.shape[1]):
        x, y = _arguments(lo, hi, i)
        x, y = ranges.preimage(kind, _exponent(exponents, i), Span(value[0, i], value[1, i]), x, y)
        least[-1, i], most[-1, i] = y
        least[0, i], most[0, i] = x


@kernel
def values(kind: int, exponents: Floats, args: Matrix, found: Floats) -> None:
    for i in range(len(found)):
        found[i] = facts.value(kind, _exponent(exponents, i), args[0, i], args[-1, i])


@kernel
def curvatures(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, found: Floats) -> None:
    for i in range(len(found)):
        x, y = _arguments(lo, hi, i)
        found[i] = facts.curvature(kind, _exponent(exponents, i), x, y)


@kernel
def domains(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, is_defined: Flags) -> None:
    for i in range(len(is_defined)):
        x, y = _arguments(lo, hi, i)
        is_defined[i] = facts.is_defined(kind, _exponent(exponents, i), x, y)


@kernel
def monotonies(kind: int, exponents: Floats, lo: Matrix, hi: Matrix, ways: Matrix) -> None:
    for i in range(lo.shape[1]):
        x, y = _arguments(lo, hi, i)
        ways[0, i], ways[-1, i] = facts.monotony(kind, _exponent(exponents, i), x, y)


@kernel
def facets(
    kind: int, exponents: Floats, lo: Matrix, hi: Matrix, sides: Floats, slope: Matrix, intercept: Matrix
) -> None:
    """`slope` has a row for each argument of each facet."""
    for slot in range(len(sides)):
        for i in range(lo.shape[1]):
            x, y = _arguments(lo, hi, i)
            plane = envelopes.facet(kind, _exponent(exponents, i), x, y, slot % 2 == 0, sides[slot])
            slope[(slot + 1) * len(lo) - 1, i] = plane.y_slope
            slope[slot * len(lo), i], intercept[slot, i] = plane.x_slope, plane.intercept


@kernel
def cuts(
    kind: int, exponents: Floats, lo: Matrix, hi: Matrix, at: Matrix, side: Floats, slope: Matrix, intercept: Floats
) -> None:
    for i in range(len(intercept)):
        x, y = _arguments(lo, hi, i)
        plane = envelopes.cut(kind, _exponent(exponents, i), x, y, at[0, i], at[-1, i], side[i])
        slope[-1, i] = plane.y_slope
        slope[0, i], intercept[i] = plane.x_slope, plane.intercept
