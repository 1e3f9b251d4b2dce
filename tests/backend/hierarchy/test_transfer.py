"""Bounds and cuts from a strong relaxation, in a small one."""

import numpy as np
import pytest

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import hierarchy_to
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.hierarchy.relax import Relaxed, depth_zero
from gdpc.backend.hierarchy.transfer import StrongCuts, with_bounds_from
from gdpc.backend.search.incumbent import Incumbent
from gdpc.passes.lowering.lower import lower


@pytest.fixture(params=["hen", "water_s", "reactors_s"])
def case(request, load):
    """Depths 0 and 1, and the value of every quantity at an optimum."""
    model, clock = load(request.param), Clock()
    with np.errstate(all="ignore"):
        small, strong = hierarchy_to(depth_zero(model._ir, clock), 1, clock, 300_000)
        point = np.array(gdpc.solve(model, gap=1e-2)._point)
        yield small, strong, Tape(small.layout.program.quantities).values(point), clock


def solved(formulation, clock):
    relaxed = Relaxed(formulation, clock)
    relaxed.solve()
    return relaxed


def test_bounds_tighten_and_keep_a_feasible_point(case):
    small, strong, values, clock = case
    layout = small.layout
    narrowed = with_bounds_from(strong, small, Incumbent(Exact(lower(layout.program.model)), clock), effort=0.2)
    assert narrowed.layout is layout
    assert solved(narrowed, clock).bound > solved(small, clock).bound + 1
    selected = values[layout.quantity[layout.weight[layout.scope]]] == 1
    at, (least, most) = values[layout.quantity][selected], narrowed.box[:, selected]
    assert (np.maximum(least - at, at - most) <= 1e-5 * (1 + np.abs(at))).all()


def test_cuts_separate_the_small_point_and_keep_a_feasible_one(case):
    small, strong, values, clock = case
    relaxed, source = solved(small, clock), solved(strong, clock)
    first, hull = relaxed.bound, relaxed.relaxation.hull
    feasible = values[small.layout.quantity[hull.own]]  # the cuts have entries at the top level only
    separator = StrongCuts(source.relaxation, relaxed.relaxation)
    for _ in range(12):
        cuts = separator.separating(relaxed.point)
        assert (cuts.times(relaxed.point) > 0).all()
        assert (cuts.times(feasible) <= 1e-6 * cuts._replace(value=np.abs(cuts.value)).times(np.abs(feasible))).all()
        relaxed.add_cuts(cuts)
    assert 0.5 < (relaxed.bound - first) / (source.bound - first) <= 1 + 1e-4


def test_independent_disjunctions_get_cuts_of_their_own(load):
    clock = Clock()
    with np.errstate(all="ignore"):
        small, strong = (
            solved(f, clock) for f in hierarchy_to(depth_zero(load("boxes_convex", n=5)._ir, clock), 1, clock, 1)
        )
        cuts = StrongCuts(strong.relaxation, small.relaxation).separating(small.point)
    assert len(cuts.length) >= 5 and cuts.length.max() <= 6
