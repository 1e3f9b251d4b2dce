"""What `sin` and `cos` share. Each is a wave, and they are told apart by where they peak."""

import math

import numpy as np

from gdpc.atoms.facts import (
    NO_BRIDGE,
    Bridge,
)
from gdpc.atoms.functions.power import is_odd
from gdpc.kernels.intervals import (
    EMPTY,
    FUNCTION_ERROR,
    Span,
    clip,
    enclose,
    half_line,
    sign_of,
)
from gdpc.kernels.planes import BELOW

PI, TURN = math.pi, math.tau
SINE, COSINE = PI / 2, 0.0
# The error in an angle, as a share of its size plus a turn.
ANGLE_ERROR = 2e-15
# Beyond this angle an inflection or a trough cannot be placed well enough to build an envelope on.
LARGEST_ANGLE = 1e6


def wave(x: float, peak: float) -> float:
    return np.sin(x) if peak == SINE else np.cos(x)


def steady_sign(x: Span, peak: float) -> float:
    """The sign that a wave keeps all over `x`, or 0."""
    if not x.hi - x.lo < 3.2:
        return 0.0
    # On so short a range, a lobe of the other sign would hold an end or the middle.
    a, b, c = wave(x.lo, peak), wave(0.5 * x.lo + 0.5 * x.hi, peak), wave(x.hi, peak)
    return sign_of(Span(min(a, b, c), max(a, b, c)))


def image(x: Span, peak: float) -> Span:
    # Peaks lie at even numbers of half turns, and troughs at odd ones.
    start, end = (x.lo - peak) / PI, (x.hi - peak) / PI
    first = np.ceil(start - ANGLE_ERROR * (abs(start) + 2.0))
    last = np.floor(end + ANGLE_ERROR * (abs(end) + 2.0))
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
    doubt = ANGLE_ERROR * (abs(angle) + TURN)
    start = TURN * np.floor(angle / TURN)
    phase = angle - start - doubt
    step = near if phase <= far else TURN - far if phase <= TURN - near else TURN + near
    return start + step - 3.0 * doubt


def preimage(value: Span, x: Span, peak: float) -> Span:
    if value.lo > 1.0 or value.hi < -1.0:
        return EMPTY
    near, far = np.arccos(min(value.hi, 1.0)), np.arccos(max(value.lo, -1.0))
    return Span(peak + _advanced(x.lo - peak, near, far), peak - _advanced(peak - x.hi, near, far))


def bridge(x: Span, at: float, side: float, peak: float) -> Bridge:
    """Seen from `side`, a wave's envelope falls from each end to the nearest trough. Between troughs it is flat."""
    origin = peak + (PI if side == BELOW else 0.0)
    first, last = origin + TURN * np.ceil((x.lo - origin) / TURN), origin + TURN * np.floor((x.hi - origin) / TURN)
    falls = at < first if first <= last else side * (wave(x.lo, peak) - wave(x.hi, peak)) > 0.0
    end, trough, way = (x.lo, first, 1.0) if falls else (x.hi, last, -1.0)
    if first <= at <= last or not abs(end) < LARGEST_ANGLE:
        return NO_BRIDGE
    inflection = trough - way * (PI / 2)
    piece = Span(clip(min(inflection, trough), x.lo, x.hi), clip(max(inflection, trough), x.lo, x.hi))
    start = inflection + way * min(0.5 * abs(inflection - end), 1.3)
    return Bridge(end, piece, start, trough, side, half_line(-side * way))


def reach(slope: float) -> float:
    return np.arcsin(clip(slope, -1.0, 1.0))
