"""Branching between the levels of a ladder finds the optimum that plain enumeration does."""

import itertools
import random

import pytest

from gdpc.backend.outcome import Settings
from gdpc.backend.search.ladders import Ladders
from gdpc.backend.solve import solve
from gdpc.language import parse


@pytest.mark.parametrize("seed", range(6))
def test_branching_between_levels_loses_no_level(monkeypatch, seed):
    draw = random.Random(seed)
    levels, wanted = draw.sample(range(-9, 30), 7), draw.uniform(20, 90)
    splits, halves = [], Ladders.halves
    monkeypatch.setattr(Ladders, "halves", lambda *args: splits.append(args) or halves(*args))
    model = parse(
        f"""set K = 1..7; set U = 1..3; param level[K] = {levels}; var pick[U, K] binary; var size[U] in [-9, 30];
        for u in U {{ sum(pick[u, k] for k in K) == 1; size[u] == sum(level[k] * pick[u, k] for k in K); }}
        minimize (1.3 * size[1] + 2.9 * size[2] + 0.7 * size[3] - {wanted})^2 + 0.01 * size[1] * size[2];"""
    )
    triples = itertools.product(levels, repeat=3)
    expected = min((1.3 * a + 2.9 * b + 0.7 * c - wanted) ** 2 + 0.01 * a * b for a, b, c in triples)
    found = solve(model, Settings(node_limit=3000))
    assert (found.status, found.objective) == ("optimal", pytest.approx(expected, rel=2e-4, abs=1e-5))
    assert splits
