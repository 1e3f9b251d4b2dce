"""`sin`, `cos`, `tan` and `tanh`. The first two are waves, told apart by where they peak."""

import math

import numpy as np

from gdpc.kernels.operators.intervals import ANYWHERE, EMPTY, FUNCTION_ERROR, Span, clip, enclose, sign_of
from gdpc.kernels.operators.kinds import SIN
from gdpc.kernels.operators.power import is_odd

PI, TURN = math.pi, math.tau
SINE, COSINE = PI / 2, 0.0
# The error in an angle, as a share of its size plus a turn.
_ANGLE_ERROR = 2e-15


def peak_of(kind: int) -> float:
    return SINE if kind == SIN else COSINE


def wave(x: float, peak: float) -> float:
    return np.sin(x) if peak == SINE else np.cos(x)


def steady_sign(x: Span, peak: float) -> float:
    """The sign that a wave keeps all over `x`, or 0."""
    if not x.hi - x.lo < 3.2:
        return 0.0
    # On so short a range, a lobe of the other sign would hold an end or the middle.
    a, b, c = wave(x.lo, peak), wave(0.5 * x.lo + 0.5 * x.hi, peak), wave(x.hi, peak)
    return sign_of(Span(min(a, b, c), max(a, b, c)))


def wave_image(x: Span, peak: float) -> Span:
    # Peaks lie at even numbers of half turns, and troughs at odd ones.
    start, end = (x.lo - peak) / PI, (x.hi - peak) / PI
    first = np.ceil(start - _ANGLE_ERROR * (abs(start) + 2.0))
    last = np.floor(end + _ANGLE_ERROR * (abs(end) + 2.0))
    if not last <= first:
        return Span(-1.0, 1.0)
    a, b = wave(x.lo, peak), wave(x.hi, peak)
    ends = enclose(min(a, b), max(a, b), FUNCTION_ERROR)
    lo, hi = max(-1.0, ends.lo), min(1.0, ends.hi)
    if last < first:
        return Span(lo, hi)
    return Span(-1.0, hi) if is_odd(first) else Span(lo, 1.0)


def _advanced(angle: float, near: float, far: float) -> float:
    """An angle from a peak, moved on until its distance from some peak is between `near` and `far`."""
    doubt = _ANGLE_ERROR * (abs(angle) + TURN)
    start = TURN * np.floor(angle / TURN)
    phase = angle - start - doubt
    step = near if phase <= far else TURN - far if phase <= TURN - near else TURN + near
    return start + step - 3.0 * doubt


def wave_preimage(value: Span, x: Span, peak: float) -> Span:
    if value.lo > 1.0 or value.hi < -1.0:
        return EMPTY
    near, far = np.arccos(min(value.hi, 1.0)), np.arccos(max(value.lo, -1.0))
    return Span(peak + _advanced(x.lo - peak, near, far), peak - _advanced(peak - x.hi, near, far))


def branch_centre(x: Span) -> float:
    """The zero of `tan` that is nearest to the middle."""
    return PI * np.floor((x.lo + x.hi) / TURN + 0.5)


def tan_image(x: Span) -> Span:
    return ANYWHERE if steady_sign(x, COSINE) == 0.0 else enclose(np.tan(x.lo), np.tan(x.hi), FUNCTION_ERROR)


def tan_preimage(value: Span, x: Span) -> Span:
    least, most = np.arctan(value.lo), np.arctan(value.hi)
    below, above = _ANGLE_ERROR * (abs(x.lo) + TURN), _ANGLE_ERROR * (abs(x.hi) + TURN)
    lo = least + PI * np.ceil((x.lo - most - below) / PI) - below
    return Span(lo, most + PI * np.floor((x.hi - least + above) / PI) + above)


def tanh_image(x: Span) -> Span:
    ends = enclose(np.tanh(x.lo), np.tanh(x.hi), FUNCTION_ERROR)
    return Span(max(ends.lo, -1.0), min(ends.hi, 1.0))


def tanh_preimage(value: Span) -> Span:
    if value.lo > 1.0 or value.hi < -1.0:
        return EMPTY
    # In floating point the limits are reached, so they count as values.
    inside = 1.0 - 1e-15
    return enclose(np.arctanh(clip(value.lo, -1.0, inside)), np.arctanh(clip(value.hi, -inside, 1.0)), FUNCTION_ERROR)
