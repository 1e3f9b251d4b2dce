"""Chooses the formulation when no depth is asked for."""

from gdpc.backend.clock import Clock
from gdpc.backend.formulate import Formulation, intersected
from gdpc.passes.intersect import INSIDE


def chosen_formulation(base: Formulation, clock: Clock) -> Formulation:
    return intersected(base, INSIDE, clock)
