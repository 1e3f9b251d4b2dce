"""Points that one local solve from a rounded start does not find."""

import numpy as np
import pytest

from gdpc.backend.nlp import ipopt
from gdpc.language import parse
from tests.backend.searches import improves, new_search


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def search_of(text):
    return new_search(parse(text))


def test_a_point_at_a_kink_is_repaired_in_place():
    search = search_of("""var x, y in [0, 9]; var c in [0, 99]; minimize c + 2 * sqrt(y);
        c == max(x, 3); x + y^2 / 4 == 4;""")
    nearly = np.array([3.0, 2.001, 3.0])
    assert not search.incumbent.offer(nearly)
    assert improves(search, search.problem.local.repair(nearly))
    assert search.incumbent.point == pytest.approx(nearly, abs=2e-3)


def test_a_solve_that_runs_out_of_iterations_still_gives_a_point(monkeypatch):
    monkeypatch.setitem(ipopt._OPTIONS, "max_iter", 1)
    search = search_of("var x, y in [0, 9]; minimize x + 2 * y; x^3 + y^3 == 30;")
    assert improves(search, search.problem.local.complete(np.array([1.0, 1.0])))
    assert (search.incumbent.point**3).sum() == pytest.approx(30)


def test_counts_follow_a_change_of_terms():
    search = search_of("""var a, b in [0, 40] integer; var x, y in [0, 9];
        minimize a + b + 30 * (x + y); x + y >= 8; a >= 10 * sqrt(x); b >= 9 * sqrt(y);
        disjunction { term First { y == 0; } term Second { x == 0; } }""")
    with_the_old_counts = np.array([29.0, 0.0, 8.0, 0.0, 0.0, 1.0])
    order = np.array([5, 4, 0, 1])
    assert any(improves(search, search.problem.local.recount(with_the_old_counts, order)) for _ in range(5))
    assert search.incumbent.point[:4] == pytest.approx([0, 26, 0, 8], abs=1e-6)
