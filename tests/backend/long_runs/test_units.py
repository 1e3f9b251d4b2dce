"""A search with sized units can be shared out and resumed."""

import pytest

import gdpc
from tests.backend.structures.sizing.sized_units import MODULES, network


@pytest.fixture(scope="module")
def model():
    return gdpc.parse(network(MODULES))


def test_workers_get_the_price_lists(model, inline):
    result = gdpc.solve(model, executor=inline, disable=["restart"])  # no node is lent before a restart
    assert result.status == "optimal" and result.objective == pytest.approx(gdpc.solve(model).objective, rel=1e-4)
    assert sum(report.snapshot.nodes for report in inline.answers("explore")) > 0


def test_short_runs_add_up_to_the_optimum(model, tmp_path):
    results = [gdpc.solve(model, checkpoint=tmp_path / "run.json", node_limit=40) for _ in range(12)]
    assert (results[0].status, results[-1].status) == ("limit", "optimal")
    assert results[-1].objective == pytest.approx(gdpc.solve(model).objective, rel=1e-4)
