"""The rules of the disjunction algebra."""

import numpy as np
import pytest

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import at_depth, big_m
from gdpc.backend.hierarchy.relax import Relaxed, depth_zero
from gdpc.language import parse
from gdpc.passes.disjunctions import improper_steps as intersect

TWO = """
var x, y, u, v in [0, 4];
minimize -x - y - u - v;
disjunction first { term A { x <= 1; } term B { y <= 1; } }
disjunction second { term C { u <= 1; } term D { v <= 1; } }
"""
POINT_OR_BOX = """
var x, y in [0, 4];
minimize 2 * On - y + 0.1 * x;
side: y <= 0.5 * x + {offset};
disjunction unit {{ term On {{ x >= 1; y >= 1; }} term Off {{ x == 0; y == 0; }} }}
"""


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def formulated(text, depth, presolve=True):
    clock = Clock()
    return at_depth(depth_zero(parse(text), clock, presolve), depth, clock, 300_000)


def bound_of(formulation):
    relaxed = Relaxed(formulation, Clock())
    relaxed.solve()
    return relaxed.bound


def term_counts(formulation):
    return [len(disjunction.terms) for disjunction in formulation.layout.program.root.disjunctions]


def reasons(formulation):
    return {step.skipped_because[:15] for step in formulation.steps}


def test_proposition_4_1_keeps_apart_what_shares_no_variable():
    apart = formulated(TWO, "dnf")
    assert term_counts(apart) == [2, 2] and reasons(apart) == {"proposition 4.1"}
    joined = formulated(TWO + "x + u <= 100;", "dnf")  # a row that connects them, and cuts nothing off
    assert term_counts(joined) == [4]
    assert bound_of(apart) == pytest.approx(bound_of(joined))


def test_proposition_4_2_skips_a_row_through_the_point(monkeypatch):
    text = POINT_OR_BOX.format(offset=0)
    skipped = formulated(text, 1, presolve=False)
    assert reasons(skipped) == {"proposition 4.2"}
    monkeypatch.setattr(intersect, "_fixed_by_terms", lambda *_: [])
    taken = formulated(text, 1, presolve=False)
    assert reasons(taken) == {""}
    assert bound_of(skipped) == pytest.approx(bound_of(taken), abs=1e-9)


def test_a_row_that_misses_the_point_enters_and_tightens():
    text = POINT_OR_BOX.format(offset=0.5)
    assert reasons(formulated(text, 1, presolve=False)) == {""}
    assert bound_of(formulated(text, 1, presolve=False)) > bound_of(formulated(text, 0, presolve=False)) + 0.1


def test_proposition_4_3_the_objective_enters_piece_by_piece(load):
    text = load("boxes", n=3).to_text()
    assert [step.what for step in formulated(text, 1).steps] == [f"2 functions into region[{i}]" for i in (1, 2, 3)]


def test_improper_steps_are_parallel_and_add_no_term():
    after = formulated(TWO + "cap: x + y + u + v <= 9;", 1)
    assert term_counts(after) == [2, 2]
    terms = [term for disjunction in after.layout.program.root.disjunctions for term in disjunction.terms]
    assert all("cap" in [row.label for row in term.rows] for term in terms)


@pytest.mark.parametrize("link", ["sum(x[i] for i in I) >= 7;", "for i in I { x[i] + z <= 5; }"])
def test_improper_steps_grow_linearly(link):
    def entries(n):
        text = f"""set I = 1..{n}; var x[I], z in [0, 4]; minimize sum(x[i] for i in I) - z; {link}
                   for i in I {{ disjunction {{ term {{ x[i] <= 1; }} term {{ x[i] + 0.1 * z >= 3; }} }} }}"""
        return sum(len(row.args) for scope in formulated(text, 1).layout.scopes for row in scope.rows)

    assert entries(160) < 2.2 * entries(80)


def test_merging_drops_the_terms_that_logic_rules_out():
    assert term_counts(formulated(TWO + "x + u <= 6; logic A -> C;", 2)) == [3]


def test_each_round_merges_in_pairs():
    text = """set I = 1..4; var x[I] in [0, 4]; minimize sum(x[i] for i in I); sum(i * x[i] for i in I) <= 100;
              for i in I { disjunction { term { x[i] <= 1; } term { x[i] >= 3; } } }"""
    assert [term_counts(formulated(text, depth)) for depth in (1, 2, 3, 9)] == [[2] * 4, [4, 4], [16], [16]]


def test_a_depth_that_is_too_large_is_refused_and_the_hint_works(load):
    with pytest.raises(
        gdpc.SizeError, match=r"depth 9 needs at least [\d,]+ nonzeros, and the limit is 15,000"
    ) as error:
        gdpc.relax(load("coupled_boxes_m"), steps=9, size_limit=15_000)
    deepest = int(error.value.hint.split("--steps ")[1].split(",")[0])
    assert gdpc.relax(load("coupled_boxes_m"), steps=deepest, size_limit=15_000).status == "optimal"
    with pytest.raises(gdpc.SizeError):
        gdpc.relax(load("coupled_boxes_m"), steps=deepest + 1, size_limit=15_000)


def test_big_m_comes_from_the_bounds():
    clock = Clock()
    text = "var x in [0, 10]; minimize x; disjunction { term A { x <= 2; } term B { x >= 7; } }"
    rows = big_m(depth_zero(parse(text), clock), clock).layout.program.root.rows
    switched = [(*row.coefficients, row.upper) for row in rows if 0 in row.args]
    assert switched == [pytest.approx((1, 8, 10)), pytest.approx((-1, 7, 0))]


@pytest.mark.parametrize("other", ["x >= 1;", "x <= 0.5; log(1 - x) >= -9;"])
def test_big_m_is_not_guessed(other):
    clock = Clock()
    text = f"var x >= 0; minimize x; disjunction {{ term {{ 2 <= x <= 3; }} term {{ {other} }} }}"
    assert term_counts(big_m(depth_zero(parse(text), clock), clock)) == [2]


def test_a_row_that_holds_anyway_does_not_force_its_boolean():
    clock = Clock()
    text = "var x in [-4, 2]; x == -1; minimize -2 * A; disjunction { term A { 1.5 * x >= -1.5; } term { } }"
    assert bound_of(big_m(depth_zero(parse(text), clock), clock)) == pytest.approx(-2)
