"""`abs` and `max`."""

from gdpc.kernels.operators.intervals import EMPTY, INF, Span, either, negated


def abs_preimage(value: Span, x: Span) -> Span:
    if value.hi < 0.0:
        return EMPTY
    right = Span(max(value.lo, 0.0), value.hi)
    return either(negated(right), right, x)


def max_preimage(value: Span, other: Span) -> Span:
    return Span(value.lo if other.hi < value.lo else -INF, value.hi)
