"""OBBT goes on between the nodes, and the open nodes follow the root's box."""

import pytest

from gdpc import CutOffError, audited
from gdpc.backend.outcome import Settings
from gdpc.backend.search.relaxators.repeated_obbt import RepeatedObbt
from gdpc.backend.search.tighteners.obbt import RangeFinder
from gdpc.backend.solve import solve
from gdpc.language import parse
from tests.backend.searches import tune
from tests.fuzz.trial import run_trial

# It is least where all are 1.
CHAIN = parse("""
    var x[1..6] in [0, 3];
    minimize 1 + sum(x[i]^4 - 4 * x[i] + 3 for i in 1..6)
        + sum(x[i]^3 - x[i]^2 * x[i + 1] + x[i + 1] - x[i] for i in 1..5) / 8;
""")
ONLY_REPEATED = frozenset({"obbt", "components"})


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    tune(monkeypatch, RepeatedObbt, after=0.0, first_share=50.0, most_share=50.0, share_per_shrinkage=500.0)


def test_it_saves_nodes():
    with audited({f"x[{i}]": 1.0 for i in range(1, 7)}):
        outcome = solve(CHAIN, Settings(disabled=ONLY_REPEATED))
    assert outcome.status == "optimal" and outcome.objective == pytest.approx(1, abs=1e-4)
    assert outcome.nodes < 0.7 * solve(CHAIN, Settings(disabled=ONLY_REPEATED | {"repeated_obbt"})).nodes


def test_the_audit_names_it(monkeypatch):
    def too_narrow(self, box, *args, **options):
        box = box.copy()
        box[0, 0] = 1.5
        return box

    monkeypatch.setattr(RangeFinder, "tighten", too_narrow)
    monkeypatch.setattr("gdpc.backend.search.incumbent.Incumbent.offer", lambda self, point: False)
    with pytest.raises(CutOffError, match="repeated_obbt"), audited({f"x[{i}]": 1.0 for i in range(1, 7)}):
        solve(CHAIN, Settings(disabled=ONLY_REPEATED, node_limit=20))


@pytest.mark.parametrize("seed", range(21, 26))
def test_generated_models_keep_their_answers(seed):
    assert not run_trial(seed, 100).faults
