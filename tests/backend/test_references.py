"""The trap cases and the small benchmark models, against their reference values."""

from pathlib import Path

import pytest

from benchmarks.instances import OWN_FOLDERS, read_folder
from benchmarks.judge import Answer, judge
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.language import load

CASES = read_folder(Path(__file__).parents[1] / "cases")
PAPER, FAMILIES = map(read_folder, OWN_FOLDERS)
SMALL = [instance for instance in FAMILIES if instance.name.endswith("_s")]


def verdict(instance, **settings):
    model = load(instance.path)
    found = solve(model, Settings(node_limit=5000, **settings))
    answer = Answer(
        found.status, found.objective, found.bound, found.root_bound, found.nodes, found.point, found.reason
    )
    return judge(model, instance.reference, answer)


def test_every_case_has_a_reference():
    assert {case.path for case in CASES} == set(CASES[0].path.parent.glob("*.gdp"))


@pytest.mark.parametrize("instance", CASES + PAPER + SMALL, ids=lambda instance: instance.name)
def test_is_proved(instance):
    assert verdict(instance) == ("proved", "")


@pytest.mark.parametrize("steps", [0, "dnf"])
@pytest.mark.parametrize("instance", CASES, ids=lambda instance: instance.name)
def test_is_proved_at_any_depth(instance, steps):
    assert verdict(instance, steps=steps) == ("proved", "")
