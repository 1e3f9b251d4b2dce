"""The quick form of the test of presolve on rewritten models. `make fuzz` runs the long one."""

import pytest

from gdpc.passes.recovery import disjunctions
from tests.fuzz.rewritings import run_rewriting


@pytest.mark.parametrize("seed", range(28))
def test_presolve_changes_no_answer(seed):
    assert run_rewriting(seed, node_limit=10).faults == []


def test_notices_a_recovery_that_cuts_off_points(monkeypatch):
    sound = disjunctions.simplified

    def stricter(*args):
        return [row._replace(upper=row.upper - 0.5) for row in sound(*args)]

    monkeypatch.setattr(disjunctions, "simplified", stricter)
    assert any(run_rewriting(seed, node_limit=10).faults for seed in range(28))
