"""Ruling out mirror images: it applies where a layout can be mirrored, and nowhere else."""

import math
import random

import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.defaults import method_for
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.outcome import Settings
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.parts import Parts
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tree import Node
from gdpc.backend.solve import solve
from gdpc.backend.structures.symmetry.reflection import with_symmetry_broken
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower

STRIP = """
set I = 1..3; set Pairs = {{(i, j) for i in I, j in I if i < j}};
param l[I] = {lengths}; param h[I] = {heights};
var L, d in [0, 30]; var x[i in I] in [0, {x_max}]; var y[i in I] in [0, {y_max}];
minimize {objective};
for i in I {{ x[i] + l[i] <= L; }}
for (i, j) in Pairs {{ disjunction {{
  term Left[i, j] {{ x[i] + l[i] <= x[j]; {in_left} }}  term Right[i, j] {{ x[j] + l[j] <= x[i]; }}
  term Under[i, j] {{ y[i] + h[i] <= y[j]; }}  term Over[i, j] {{ y[j] + h[j] <= y[i]; }}
}} }}
{extra}
"""
PLAIN = {
    "lengths": [4.1, 3.3, 2.7],
    "heights": [2, 3, 4],
    "x_max": "30 - l[i]",
    "y_max": "6 - h[i]",
    "objective": "L",
    "in_left": "",
    "extra": "",
}
DISTANCE = "d >= x[1] + l[1] / 2 - x[2] - l[2] / 2;"
# What each change leaves of the two axes.
CHANGES = [
    ({}, "xy"),
    ({"x_max": "30"}, "xy"),
    ({"x_max": "9"}, "y"),
    ({"y_max": "4"}, "x"),
    ({"objective": "L + x[1]"}, "y"),
    ({"objective": "L - 3 * Right[1, 2]"}, "y"),
    ({"objective": "L + 2 * Over[2, 3] + 2 * Under[1, 3]"}, "x"),
    ({"objective": "L + (y[2] - 3)^2"}, "x"),
    ({"extra": "x[2] >= 1;"}, "y"),
    ({"extra": "x[2] + l[2] <= L - 1;"}, "y"),
    ({"extra": "x[2] >= 1; x[2] + l[2] <= L - 1; x[2] <= 29 - l[2];"}, "xy"),
    ({"extra": "x[3] + 1 <= x[1];"}, "y"),
    ({"extra": "x[1] + x[3] >= 7;"}, "y"),
    ({"extra": "y[1] - y[2] + x[1] - x[2] >= 1;"}, ""),
    ({"extra": "logic Right[1, 2] or Over[1, 2];"}, ""),
    ({"extra": "logic Left[1, 2] or Right[1, 2];"}, "xy"),
    ({"extra": "x[1] >= 5 * Left[2, 3];"}, "y"),
    ({"extra": "disjunction { term { x[1] <= 1; } term { L >= 20; } }"}, "y"),
    ({"extra": "disjunction { term { L >= 9 * Left[1, 2]; } term { L >= 20; } }"}, "y"),
    ({"in_left": "L >= 12;"}, "y"),
    ({"in_left": "disjunction { term { L >= 12; } term { L <= 1; } }"}, ""),
    ({"objective": "L + d", "extra": DISTANCE}, "y"),
    ({"objective": "L + d", "extra": DISTANCE + "d >= x[2] + l[2] / 2 - x[1] - l[1] / 2;"}, "xy"),
    ({"objective": "L + d", "extra": "d >= x[1] - x[2]; d >= x[2] - x[1];"}, "y"),
]


def strip(**changes):
    return parse(STRIP.format(**PLAIN | changes))


def oriented_axes(model, cutoff=math.inf):
    program = lower(model)
    with np.errstate(all="ignore"):
        rows = with_symmetry_broken(propagated(program, Clock()), cutoff, Clock()).layout.program.root.rows
    names = {model.variables[q].name[0] for row in rows[len(program.root.rows) :] for q in row.args}
    return "".join(sorted(names & {"x", "y"}))


@pytest.mark.parametrize(("changes", "axes"), CHANGES, ids=str)
def test_only_a_true_mirror_is_used(changes, axes):
    assert oriented_axes(strip(**changes)) == axes


@pytest.mark.parametrize("changes", [changes for changes, _ in CHANGES], ids=str)
def test_the_optimum_stays(changes):
    draw = random.Random(str(changes))
    for _ in range(3):
        sizes = {"lengths": [draw.randint(10, 60) / 10 for _ in range(3)], "heights": draw.choices([2, 3, 4], k=3)}
        model = strip(**changes, **sizes)
        assert solve(model, Settings()).objective == pytest.approx(solve(model, Settings(steps=0)).objective, rel=2e-4)


def test_a_wall_that_no_better_point_reaches_does_not_count():
    model = strip(x_max="20")
    assert (oriented_axes(model), oriented_axes(model, cutoff=15.0)) == ("y", "xy")


FLOOR = """
set I = 1..3; param area[I] = [12, 20, 30];
var L, W in [0, 20]; var l[I], w[I] in [1, 20]; var x[I], y[I] in [0, 20];
minimize L + 1.5 * W;
for i in I { l[i] / 2 <= x[i] <= L - l[i] / 2; w[i] / 2 <= y[i] <= W - w[i] / 2; area[i] / w[i] <= l[i]; }
for i in I, j in I if i < j { disjunction {
  term { 2 * x[i] + l[i] + l[j] <= 2 * x[j]; }  term { x[j] + (l[i] + l[j]) / 2 <= x[i]; }
  term { y[i] + (w[i] + w[j]) / 2 <= y[j]; }  term { y[j] + (w[i] + w[j]) / 2 <= y[i]; }
} }
"""


def test_sizes_may_vary_and_positions_may_be_centres():
    model = parse(FLOOR)
    assert oriented_axes(model) == "xy"
    # Side by side, the plots fill the floor: L * W = 62.
    assert solve(model, Settings()).objective == pytest.approx(2 * math.sqrt(1.5 * 62), rel=2e-4)


@pytest.mark.parametrize("term", range(4))
def test_inherited_nodes_are_searched_in_either_orientation(term, monkeypatch):
    model = parse(FLOOR)
    box = np.array([[v.lower for v in model.variables], [v.upper for v in model.variables]], dtype=float)
    for disjunction in model.body.disjunctions:
        box[0, disjunction.terms[term].indicator] = 1.0
    parts = Parts(model, Settings(), method_for(Settings()), Clock())
    parts.resume(parts.earlier, lambda part: Snapshot(open_nodes=[Node(box)]))
    monkeypatch.setattr(Incumbent, "offer", lambda self, point: False)
    with np.errstate(all="ignore"):
        parts.open()
        parts.run(until=parts.clock.work + 0.05)
    assert parts.bound < math.inf
