"""Faults are planted one at a time, and the audit has to name each."""

import functools
import math
import pickle

import numpy as np
import pytest

from gdpc import CutOffError, atoms, audited
from gdpc.backend.formulation import fbbt
from gdpc.backend.lp import checked
from gdpc.backend.outcome import Settings
from gdpc.backend.search import pipeline
from gdpc.backend.search.bounder import Bounder
from gdpc.backend.search.branching import spatial
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.relaxators.components import Components
from gdpc.backend.search.tighteners.obbt import Obbt
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.program import Row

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


def planted_pass(sound):
    return lambda program, poll: with_extra_row(sound(program, poll)) if "rlt" in sound.__name__ else program


def with_a_gap(boxes):
    for box in boxes:
        if box[0, 0] <= X <= box[1, 0]:
            box[:, 0] = box[1, 0] + 1
    return boxes


FAULTS = [
    (pipeline, "load", planted_pass, "the pass rlt", "the row planted in x, y"),
    (fbbt, "propagate", lambda is_feasible: False, "propagation", "declared empty"),
    (atoms.Product, "facets", lambda p: p._replace(intercept=p.intercept - 4), "the relaxation", "mul(x, y)"),
    (atoms.Exp, "cut", lifted, "a tangent cut", "exp(x)"),
    (checked, "prove", lambda proof: proof._replace(value=proof.value + 9), "the LP", "passes its value"),
    (Bounder, "by_reduced_costs", narrowed, "reduced cost fixing", "x is 1.25"),
    (Obbt, "tighten", narrowed, "the tightener obbt", "x is 1.25"),
    (spatial, "split_near", with_a_gap, "the branching rule spatial", "no child holds it"),
]


def test_names_a_relaxator_whose_bound_is_too_high(blind, monkeypatch):
    monkeypatch.setattr(Components, "run", lambda self, region, findings: findings.prove(100.0))
    with pytest.raises(CutOffError, match="the relaxator components") as caught, audited(OPTIMUM):
        solve(MODEL, Settings(node_limit=30))
    assert pickle.loads(pickle.dumps(caught.value)).culprit == caught.value.culprit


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
