import pytest

import gdpc
from benchmarks.ablation import run
from gdpc.backend.defaults import all_plugins
from tests.backend.structures.sizing.sized_units import MODULES, network


@pytest.fixture(scope="module")
def solved():
    model = gdpc.parse(network(MODULES))
    return model, gdpc.solve(model).objective


@pytest.mark.parametrize("name", dict(all_plugins().kinds()))
def test_the_optimum_is_the_same_without_a_plugin(name, solved):
    model, optimum = solved
    outcome, _ = run(model, float("inf"), name)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(optimum, rel=1e-4)
    assert name not in outcome.statistics.plugins
