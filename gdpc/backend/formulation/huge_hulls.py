"""Big-M for the disjunctions whose hull is so large that even propagating over it would cost too much."""

from collections.abc import Callable

import numpy as np

from gdpc.backend.formulation.formulate import ranges_over
from gdpc.passes.disjunctions.bigm import has_huge_hull, with_big_m
from gdpc.passes.program import Program


def without_huge_hulls(program: Program, poll: Callable[[], None]) -> Program:
    """M comes from the declared bounds."""
    if not any(map(has_huge_hull, program.root.disjunctions)):
        return program
    box = np.array([(variable.lower, variable.upper) for variable in program.model.variables]).T
    return with_big_m(program, ranges_over(program, box), has_huge_hull, poll)
