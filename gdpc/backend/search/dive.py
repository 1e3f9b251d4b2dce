"""Fixes the discrete variables a few at a time, guided by the relaxation, and ends in a local solve."""

import numpy as np

from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.bounder import Bounded
from gdpc.backend.search.engine import Engine

_STEPS = 60
_BATCHES = 6  # each step fixes this share of the fractional variables, until that fails


def dive(engine: Engine, verdict: Bounded, warm: Warm) -> None:
    """The relaxation must be loaded again afterwards."""
    batches = _BATCHES
    for _ in range(_STEPS):
        fractional = verdict.fractional
        if not len(fractional):
            break
        values = verdict.point[fractional]
        # Selecting a term decides more than ruling one out, so the largest fractions go first, and upward.
        order = np.argsort(-(values % 1), kind="stable")[: max(1, len(fractional) // batches)]
        box = verdict.box.copy()
        box[0, fractional[order]] = np.ceil(values[order])
        child = engine.bounder.bound(box, warm, rounds=1)
        if not isinstance(child, Bounded) and len(order) > 1:
            batches *= 3
            continue
        if not isinstance(child, Bounded):
            box = verdict.box.copy()
            box[1, fractional[order]] = np.floor(values[order])
            child = engine.bounder.bound(box, warm, rounds=1)
        if not isinstance(child, Bounded):
            return
        verdict, warm = child, engine.relaxation.keep(child.solved.point, patience=2)
    engine.incumbent.offer(verdict.point)
    engine.heuristics.complete(engine.units.sized(verdict))
