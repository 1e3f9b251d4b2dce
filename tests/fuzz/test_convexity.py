"""The quick form of the test of convex spellings. `make fuzz` runs the long one."""

import numpy as np
import pytest

from gdpc.passes.classify import quadratic
from tests.fuzz.convexity import CONES, FUNCTIONS, faults_of, random_case


def faults(seed):
    with np.errstate(all="ignore"):
        return list(faults_of(random_case(seed), node_limit=2))


@pytest.mark.parametrize("seed", range(len(FUNCTIONS + CONES)))
def test_no_point_is_cut_off(seed):
    assert faults(seed) == []


def test_notices_a_false_claim(monkeypatch):
    monkeypatch.setattr(quadratic, "_ROUNDING", 0.5)
    assert any(faults(seed) for seed in range(1, 500, len(FUNCTIONS + CONES)))
