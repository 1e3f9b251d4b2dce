"""Faults are planted one at a time, and the audit has to name each."""

import functools
import math

import numpy as np
import pytest

from gdpc import atoms
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.lp import checked as lp
from gdpc.backend.outcome import Settings
from gdpc.backend.search import search
from gdpc.backend.search.bounder import Bounder
from gdpc.backend.search.branch import Brancher
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.obbt import Tightener
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.program import Row
from tests.backend.audit import CutOffError, audited

MODEL = parse("""
    var x, y in [0, 4];
    minimize exp(x) - 2 * x - x * y;
    x + y <= 4;
    disjunction { term Near { x - y <= 1; } term not Near { x >= 3; } }
""")
# On x + y = 4 the slope is exp(x) + 2 x - 6.
X = functools.reduce(lambda x, _: x - (math.exp(x) + 2 * x - 6) / (math.exp(x) + 2), range(8), 1.0)
OPTIMUM = {"x": X, "y": 4 - X, "Near": 1}


@pytest.fixture
def blind(monkeypatch):
    """With no incumbent, the search has no right to discard the optimum at any node."""
    monkeypatch.setattr(Incumbent, "offer", lambda self, point: False)
    monkeypatch.setattr(Heuristics, "complete", lambda *args, **options: False)


def spoil(monkeypatch, owner, name, change):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, functools.wraps(sound)(lambda *args, **options: change(sound(*args, **options))))


def narrowed(box):
    box = box.copy()
    box[0, 0] = max(box[0, 0], X + 0.01)
    return box


def with_extra_row(program):
    row = Row((0, 1), (1.0, -1.0), 0.0, math.inf, "planted")
    return program._replace(root=program.root._replace(rows=(*program.root.rows, row)))


def lifted(planes):
    return planes._replace(intercept=planes.intercept + 0.5)


FAULTS = [
    (search, "with_rlt_rows", with_extra_row, "the pass with_rlt_rows", "the row planted in x, y"),
    (Propagator, "tighten", narrowed, "Propagator.tighten", "x is 1.25"),
    (atoms.Product, "facets", lambda p: p._replace(intercept=p.intercept - 4), "Relaxation.", "mul(x, y)"),
    (atoms.Exp, "cut", lifted, "Relaxation.add_cuts", "exp(x)"),
    (lp, "prove", lambda proof: proof._replace(value=proof.value + 9), "Bounder.resolve", "passes its value"),
    (Bounder, "by_reduced_costs", narrowed, "Bounder.by_reduced_costs", "x is 1.25"),
    (Tightener, "tighten", narrowed, "Tightener.tighten", "x is 1.25"),
    (Brancher, "children", lambda nodes: [n for n in nodes if not n.box[0, 0] <= X <= n.box[1, 0]], "Brancher.", ""),
]


@pytest.mark.parametrize(("owner", "name", "change", "culprit", "detail"), FAULTS, ids=[fault[1] for fault in FAULTS])
def test_names_the_planted_fault(blind, monkeypatch, owner, name, change, culprit, detail):
    spoil(monkeypatch, owner, name, change)
    with pytest.raises(CutOffError) as caught, audited(OPTIMUM):
        solve(MODEL, Settings(node_limit=30))
    assert caught.value.culprit.startswith(culprit)
    assert detail in str(caught.value)


@pytest.mark.parametrize("steps", [0, 1, "dnf", "auto"])
def test_is_silent_on_a_sound_solve(steps):
    with audited(OPTIMUM):
        outcome = solve(MODEL, Settings(steps=steps))
    assert outcome.status == "optimal"
    assert np.allclose(outcome.point[:2], [X, 4 - X], atol=0.02)


def test_is_silent_on_a_sound_search_without_incumbents(blind):
    with audited(OPTIMUM):
        assert solve(MODEL, Settings(node_limit=30)).status == "limit"
