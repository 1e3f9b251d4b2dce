"""The quick form of the differential test. `make fuzz` runs the long one."""

import dataclasses

import pytest

from tests.fuzz import trial
from tests.fuzz.trial import run_trial


@pytest.mark.parametrize("seed", range(50))
def test_agrees_with_the_oracle(seed):
    result = run_trial(seed, node_limit=1 if seed == 16 else 100)  # that one has Ipopt bound each node
    assert result.faults == []
    assert any(attempt.outcome.status != "limit" for attempt in result.attempts)


@pytest.mark.parametrize(
    "seed",
    [
        *(298, 1135, 1278),  # products of shifted variables, whose RLT rows cancel
        *(1813, 2296),  # constants that lose digits in presolve
        *(2092, 5669, 7005),  # fixed variables that all but cancel the limit of a row
        *(3784, 3944),  # quadratics far from zero, whose constants cancel in their squares
        670,  # the logarithm of a negated function
        715,  # a ray to a pole
    ],
)
def test_agrees_where_rounding_is_at_its_worst(seed):
    assert run_trial(seed).faults == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda found: {"status": "infeasible"}, "infeasible, but"),
        (lambda found: {"bound": found.bound + 1}, "cuts off"),
        (lambda found: {"objective": found.objective - 1}, "the objective at the point"),
        (lambda found: {"point": tuple(x + 99 for x in found.point)}, "not feasible"),
        (lambda found: {"status": "unbounded", "ray": (0.0,) * len(found.point)}, "the ray does not"),
    ],
)
def test_notices_a_wrong_answer(monkeypatch, change, fault):
    sound = trial.solve

    def solve(model, settings):
        found = sound(model, settings)
        return dataclasses.replace(found, **change(found))

    monkeypatch.setattr(trial, "solve", solve)
    assert any(fault in each for each in run_trial(3).faults)
