"""The quick form of the trial of HiGHS's MIP bound. `make fuzz` runs the long one."""

import math

from gdpc.backend.search.relaxators.mip import Mip, MipAnswer
from tests.fuzz.mips import run_mip_trial


def test_highs_agrees_with_our_own_tree():
    trials = [run_mip_trial(seed) for seed in range(8)]
    assert [fault for trial in trials for fault in trial.faults] == []
    assert sum(trial.was_trusted for trial in trials) >= 2


def test_notices_a_wrong_bound(monkeypatch):
    monkeypatch.setattr(Mip, "solve", lambda *args: MipAnswer(math.inf, []))
    assert any(run_mip_trial(seed).faults for seed in range(8))
