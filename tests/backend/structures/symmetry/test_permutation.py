"""Identical units are put in an order, and units that differ in anything are not."""

import itertools
import random

import numpy as np
import pytest

from gdpc import audited
from gdpc.backend.clock import Clock
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.backend.structures.symmetry.orbits import Graph, orbits
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower


def reactors(count, demands):
    return parse(f"""
    set U = 1..{count}; set P = 1..3; param demand[P] = {demands};
    var feed[U, P] in [0, 30]; var volume[U] in [0, 40]; var heat[U] in [1, 2]; var cost[U] in [0, 500];
    minimize sum(cost[u] for u in U);
    for p in P {{ sum(feed[u, p] for u in U) >= demand[p]; }}
    for u in U {{
      disjunction {{
        term On[u] {{
          sum(p * feed[u, p] / 2 for p in P) <= volume[u] * sqrt(heat[u]);
          cost[u] >= 10 + 6 * volume[u]^0.6 + 9 * heat[u]^2 + 0.05 * feed[u, 2] * (feed[u, 1] + feed[u, 3]);
        }}
        term not On[u] {{ sum(feed[u, p] for p in P) == 0; cost[u] == 0; }}
      }}
    }}""")


def orbit_sizes(text):
    model = parse(f"var x, y, z in [0, 5]; {text}")
    return [1 + len(images) for _, images in orbits(Graph(lower(model), Clock()), np.arange(3), work=1.0)]


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("minimize sin(x) + sin(y) + sin(z); x + y + z == 4;", [3, 2]),
        ("minimize x + y + z; x * exp(y) >= 1; y * exp(z) >= 1; z * exp(x) >= 1;", [3]),
        ("minimize sin(x) + sin(y) + 1.0000001 * sin(z);", [2]),
        ("minimize x / y + z;", []),
        ("minimize x + y + 2 * z; x - y <= 1;", []),
        ("minimize x + y + 2 * z; 0 * log(x) <= 1;", []),
        ("minimize x + y + 2 * z; disjunction { term { x >= 1; } term { y >= 1; } }", [2]),
        ("minimize x + y + 2 * z; disjunction { term { x >= 1; } term { y >= 2; } }", []),
        ("minimize x + y + 2 * z; disjunction { term A { x >= 1; } term { y >= 1; } } A -> z >= 1;", []),
    ],
)
def test_which_variables_can_be_swapped(text, sizes):
    assert orbit_sizes(text) == sizes


def test_rings_that_refinement_cannot_tell_apart_are_not_swapped():
    rings = [[0, 1, 2], [3, 4, 5], [6, 7, 8, 9, 10, 11]]
    rows = " ".join(f"x[{a}] * x[{b}] >= 1;" for ring in rings for a, b in itertools.pairwise([*ring, ring[0]]))
    model = parse(f"set I = 0..11; var x[I] in [0, 5]; minimize sum(x[i] for i in I); {rows}")
    leader, images = next(orbits(Graph(lower(model), Clock()), np.arange(12), work=1.0))
    assert (leader, {image[leader] for image in images}) == (0, {1, 2, 3, 4, 5})


@pytest.mark.parametrize("seed", range(4))
def test_an_image_of_the_optimum_is_kept(seed):
    model = reactors(4, random.Random(seed).sample(range(15, 50), 3))
    plain = solve(model, Settings(disabled=frozenset({"permutation"})))
    with audited({variable.name: value for variable, value in zip(model.variables, plain.point, strict=True)}):
        found = solve(model, Settings())
    assert "interchangeable variables" in found.statistics.structures["permutation"]
    assert found.status == plain.status == "optimal"
    assert found.objective == pytest.approx(plain.objective, rel=2e-4)


def test_the_order_saves_nodes():
    model = reactors(6, [37, 52, 24])
    assert 4 * solve(model, Settings()).nodes < solve(model, Settings(disabled=frozenset({"permutation"}))).nodes
