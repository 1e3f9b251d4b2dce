"""Pseudo-costs (Benichou et al., 1971): the mean gain in the bound per unit of distance that a branching moves."""

import math
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.kernels.nodes.branching import rate_halves

_LARGEST_GAIN = 1e30


class Move(NamedTuple):
    """How a child differs from its parent."""

    table: str  # splits whose distances have the same unit share a table
    direction: int  # 0 for down, 1 for up
    variable: int
    distance: float  # from the relaxation's point


class PseudoCosts:
    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.tables: dict[str, Array] = {}

    def table(self, name: str) -> Array:
        """The total gains and then their counts, each by direction and variable."""
        if name not in self.tables:
            self.tables[name] = np.zeros((2, 2, self.variables))
        return self.tables[name]

    def learn(self, move: Move, gain: float) -> None:
        if math.isfinite(gain):
            table = self.table(move.table)
            table[0, move.direction, move.variable] += min(max(gain, 0.0) / move.distance, _LARGEST_GAIN)
            table[1, move.direction, move.variable] += 1

    def rate(self, name: str, variables: Indices, distance: Array) -> tuple[Array, Mask]:
        """The scores of two-way splits, and which are not yet reliable. `distance` has a row per direction."""
        scores, is_unreliable, table = np.empty(len(variables)), np.empty(len(variables), bool), self.table(name)
        rate_halves(table[0], table[1], variables, distance, scores, is_unreliable)
        return scores, is_unreliable

    def add(self, tables: dict[str, Array], sign: float = 1.0) -> None:
        for name, table in tables.items():
            self.table(name)[:] += sign * table
