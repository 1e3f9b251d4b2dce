"""The loops over all instances of one operator. Each writes its answers into its last arguments."""

from gdpc.kernels.arrays import Floats, Matrix
from gdpc.kernels.linking import kernel
from gdpc.kernels.operators import ranges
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
