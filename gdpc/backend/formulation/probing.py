"""Probing (Savelsbergh, 1994): propagates each value of a binary, and keeps what follows from both."""

from collections.abc import Iterable

import numpy as np

from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Box

_SWEEPS = 3


def probed(propagator: Propagator, box: Box, binaries: Iterable[int], work: float) -> Box | None:
    """A box that holds every feasible point of `box`, or None if there is none. It stops once `work` is spent."""
    clock, is_top = propagator.clock, propagator.layout.scope == 0
    until = clock.work + work
    for binary in binaries:
        if clock.work > until:
            break
        if box[0, binary] < box[1, binary]:
            clock.poll()
            cases = [case for end in box[:, binary] if (case := _with(propagator, box, binary, end)) is not None]
            if not cases:
                return None
            either = np.array([np.minimum(cases[0][0], cases[-1][0]), np.maximum(cases[0][1], cases[-1][1])])
            box = np.where(is_top, either, box) if len(cases) > 1 else cases[0]
    return box


def _with(propagator: Propagator, box: Box, binary: int, value: float) -> Box | None:
    fixed = box.copy()
    fixed[:, binary] = value
    return propagator.tighten(fixed, _SWEEPS)
