"""Cut selection (Achterberg, 2007): deep and sparse cuts first, and none that is nearly parallel to an earlier one."""

from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Mask
from gdpc.backend.clock import Clock
from gdpc.backend.lp.rows import Rows
from gdpc.kernels.cuts.selection import select_cuts
from gdpc.kernels.cuts.state import Vertex


@dataclass(frozen=True)
class Parameters:
    cosine: float = 0.97  # the largest between two cuts of a round
    least_share: float = 1e-3  # of the best score
    entries: int = 1000  # of a round
    entries_per_column: float = 1.5  # beyond those


PARAMETERS = Parameters()


def selected(cuts: Rows, vertex: Vertex, clock: Clock) -> Mask:
    """Distances are measured with each continuous column in units of its range, so that scaling does not matter."""
    p, start = PARAMETERS, np.concatenate([[0], cuts.length.cumsum()])
    width = np.minimum(vertex.box[1] - vertex.box[0], 1 + 2 * np.abs(vertex.point))
    normal = cuts.value * np.where(vertex.is_integer, np.minimum(width, 1.0), width)[cuts.column]
    norm = np.sqrt(np.add.reduceat(normal * normal, start[:-1])) + 1e-30
    score = cuts.times(vertex.point) / norm / (1 + cuts.length / 50)
    order = np.argsort(-score, kind="stable")[: np.count_nonzero(score > max(1e-6, p.least_share * score.max()))]
    is_kept, entries = np.zeros(len(score), bool), int(p.entries + p.entries_per_column * len(width))
    unit = normal / norm.repeat(cuts.length)
    operations = select_cuts(start, cuts.column, unit, order, p.cosine, entries, np.zeros(len(width)), is_kept)
    clock.work += 1e-4 + 2e-8 * len(unit) + 1e-9 * operations
    return is_kept
