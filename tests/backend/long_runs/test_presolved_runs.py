"""Checkpoints and workers, on a model whose disjunctions are recovered and whose named variable is removed."""

import pytest

import gdpc

ROW = """set J = 1..5; set Pairs = {(i, j) for i in J, j in J if i < j};
var t[J] in [0, 20]; var first[Pairs] binary; var cost;
minimize cost; cost == sum((1 + 0.3 * j) * (t[j] - 5 - 0.2 * j)^2 for j in J);
for (i, j) in Pairs { t[i] + i <= t[j] + 30 * (1 - first[i, j]); t[j] + j <= t[i] + 30 * first[i, j]; }"""
PLAIN = {"disable": ["presolve"]}


@pytest.fixture(scope="module")
def optimum():
    return gdpc.solve(gdpc.parse(ROW), **PLAIN).objective


@pytest.mark.parametrize(("first", "second"), [({}, {}), (PLAIN, {}), ({}, PLAIN)])
def test_a_checkpoint_serves_a_run_with_or_without_presolve(tmp_path, optimum, first, second):
    model, path = gdpc.parse(ROW), tmp_path / "run.json"
    begun = gdpc.solve(model, checkpoint=path, node_limit=8, **first)
    ended = gdpc.solve(model, checkpoint=path, **second)
    assert (begun.status, ended.status) == ("limit", "optimal")
    assert ended.objective == pytest.approx(optimum, rel=2e-4)


def test_workers_search_the_presolved_model(inline, optimum):
    found = gdpc.solve(gdpc.parse(ROW), executor=inline, disable=["restart"])  # or it ends before any loan
    assert (found.status, found.objective) == ("optimal", pytest.approx(optimum, rel=2e-4))
    assert found["cost"] == pytest.approx(found.objective)
    assert inline.answers("explore")
