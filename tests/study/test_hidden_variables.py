"""Points and designs of a model whose statements add variables of their own."""

import pytest

import gdpc

MODEL = """
var bought in [0, 4];
var waste in [0, 5];
maximize piecewise(bought, [0, 1, 4], [0, 2, 3.5]) - 0.1 * waste;
disjunction supplier {
  term Local { bought <= 3; waste >= piecewise(bought, [0, 2, 3], [1, 2, 5]); }
  term Far { bought <= 1; }
}
Local -> bought <= 2;
Far and not Local -> waste >= 1;
"""


@pytest.mark.parametrize(
    ("point", "objective", "lines"),
    [
        ({"bought": 2, "waste": 2}, 2.3, []),
        ({"bought": 0.5, "waste": 1}, 0.9, []),
        ({"bought": 2, "waste": 1}, 2.4, [6]),
        ({"bought": 2.5, "waste": 5, "Local": True}, 2.25, [9]),
    ],
)
def test_check(point, objective, lines):
    verdict = gdpc.check(gdpc.parse(MODEL), point)
    assert (verdict.objective, [v.line for v in verdict.violations]) == (pytest.approx(objective), lines)


def test_a_start_is_the_first_incumbent(monkeypatch):
    monkeypatch.setattr("gdpc.backend.search.local_search.LocalSearch.complete", lambda *_: iter(()))
    monkeypatch.setattr("gdpc.backend.solve._REPORT_EVERY", 0.0)
    seen = []
    gdpc.solve(gdpc.parse(MODEL), start={"bought": 0.5, "waste": 1}, on_progress=lambda now: seen.append(now.objective))
    assert next(filter(None, seen)) == pytest.approx(0.9)


def test_pieces_and_conditions_make_no_further_designs():
    result = gdpc.solve(gdpc.parse(MODEL), top=5)
    assert ([design.objective for design in result.designs], result.exhausted) == (pytest.approx([2.3, 1.9]), True)
