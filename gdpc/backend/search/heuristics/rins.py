"""RINS (Danna et al., 2005): fixes the discrete variables on which the incumbent and the relaxation agree."""

from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.search.heuristics.neighbourhood import NeighbourhoodSearch


@dataclass(frozen=True)
class Parameters:
    agreement: float = 0.05  # the most by which the two values may differ
    least_fixed: float = 0.3  # share of the discrete variables; with fewer, the rest is too hard


class Rins(NeighbourhoodSearch):
    parameters = Parameters()

    def fixed(self, centre: Array, relaxed: Array) -> Mask | None:
        fixed = self.is_discrete & (np.abs(centre - relaxed) < self.parameters.agreement)
        count = self.is_discrete.sum()
        return fixed if self.parameters.least_fixed * count < fixed.sum() < count else None
