from unittest.mock import patch

import pytest

import gdpc
from benchmarks.ablation import WITHOUT, run
from tests.backend.structures.sizing.sized_units import MODULES, network


@pytest.fixture(scope="module")
def solved():
    model = gdpc.parse(network(MODULES))
    return model, gdpc.solve(model).objective


@pytest.mark.parametrize("technique", WITHOUT)
def test_the_optimum_is_the_same_without_a_technique(technique, solved):
    model, optimum = solved
    outcome, _ = run(model, float("inf"), patch(*WITHOUT[technique]))
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(optimum, rel=1e-4)
