"""The LP solvers and Ipopt are made to fail and to lie. The answer may become `limit`, but never wrong."""

import dataclasses
import os
import random
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import casadi
import highspy
import numpy as np
import pytest

from benchmarks.instances import OWN_FOLDERS, read_folder
from benchmarks.judge import Answer, judge
from gdpc.backend.clock import Clock
from gdpc.backend.lp.checked import LinearProgram
from gdpc.backend.lp.rows import NO_ROWS
from gdpc.backend.lp.simplex import Claim, Simplex
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.kernels.simplex.state import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from gdpc.language import load

ROOT = Path(__file__).parents[2]
INSTANCES = {each.name: each for folder in (ROOT / "tests" / "cases", *OWN_FOLDERS) for each in read_folder(folder)}
NAMES = [
    "boxes",
    "hen",
    "integer_product",
    "free_vars_under_log",
    "free_vars_ray_leak",
    "infeasible_only_together",
    "unbounded_in_one_term",
]
STATUS = highspy.HighsModelStatus


def noise(size, rng):
    return rng.normal(size=size) * 10.0 ** rng.integers(-3, 4)


def spoilt_solution(field, change):
    def spoil(solution, rng):
        values = {
            name: np.array(getattr(solution, name)) for name in ("col_value", "row_dual", "col_dual", "row_value")
        }
        values[field] = change(values[field], rng)
        return SimpleNamespace(**values, value_valid=True, dual_valid=True)

    return {"getSolution": spoil}


def false_status(status):
    return {"getModelStatus": lambda _, rng: status}


def false_ray(ray, rng):
    return ray[0], True, noise(len(ray[2]), rng)


HIGHS_FAULTS = {
    "fails": false_status(STATUS.kSolveError),
    "times out": false_status(STATUS.kTimeLimit),
    "says infeasible": false_status(STATUS.kInfeasible),
    "says infeasible, with a ray": false_status(STATUS.kInfeasible) | {"getDualRay": false_ray},
    "says unbounded": false_status(STATUS.kUnbounded),
    "says optimal": false_status(STATUS.kOptimal),
    "wrong ray": {"getDualRay": false_ray},
    "wrong point": spoilt_solution("col_value", lambda x, rng: x + noise(len(x), rng)),
    "huge point": spoilt_solution("col_value", lambda x, rng: 1e300 + 0 * x),
    "NaN point": spoilt_solution("col_value", lambda x, rng: x * np.nan),
    "wrong duals": spoilt_solution("row_dual", lambda y, rng: y + noise(len(y), rng)),
    "nearly right duals": spoilt_solution("row_dual", lambda y, rng: y * (1 + 1e-7 * rng.normal(size=len(y)))),
    "negated duals": spoilt_solution("row_dual", lambda y, rng: -y),
    "huge duals": spoilt_solution("row_dual", lambda y, rng: y * 1e308),
    "NaN duals": spoilt_solution("row_dual", lambda y, rng: y * np.nan),
}


SIMPLEX_FAULTS = {
    "says infeasible": lambda claim, rng: claim._replace(status=INFEASIBLE),
    "says infeasible, with a ray": lambda claim, rng: Claim(INFEASIBLE, claim.point, noise(len(claim[2]), rng)),
    "says unbounded": lambda claim, rng: claim._replace(status=UNBOUNDED),
    "says optimal": lambda claim, rng: claim._replace(status=OPTIMAL),
    "wrong point": lambda claim, rng: claim._replace(point=claim.point + noise(len(claim.point), rng)),
    "wrong duals": lambda claim, rng: claim._replace(multipliers=claim[2] + noise(len(claim[2]), rng)),
    "negated duals": lambda claim, rng: claim._replace(multipliers=-claim.multipliers),
    "NaN duals": lambda claim, rng: claim._replace(multipliers=claim.multipliers * np.nan),
}


@pytest.fixture
def only_highs(monkeypatch):
    monkeypatch.setattr(Simplex, "solve", lambda self, cost, box, **_: Claim(FAILED, cost, cost))


def raise_error(x):
    raise RuntimeError("Error in Function::call for 'local'")


IPOPT_FAULTS = {
    "raises": raise_error,
    "NaN": lambda x: x * np.nan,
    "infinite": lambda x: x + np.inf,
    "diverges": lambda x: 1e20 * (1 + x),
    "stops short": lambda x: x - 0.01,
}


def verdict(name):
    model = load(INSTANCES[name].path)
    found = solve(model, Settings(node_limit=12, disabled=frozenset({"probing"})))  # it would spare the LP its work
    answer = Answer(
        found.status, found.objective, found.bound, found.root_bound, found.nodes, found.point, found.reason
    )
    return judge(model, INSTANCES[name].reference, answer)


@pytest.mark.parametrize("share", [0.4, 1.0])
@pytest.mark.parametrize("fault", SIMPLEX_FAULTS)
def test_the_simplex_method_cannot_make_the_answer_wrong(monkeypatch, fault, share):
    rng, sound = np.random.default_rng(0), Simplex.solve

    def faulty(*args, **options):
        claim = sound(*args, **options)
        return SIMPLEX_FAULTS[fault](claim, rng) if rng.random() < share else claim

    monkeypatch.setattr(Simplex, "solve", faulty)
    assert {name: found for name in NAMES if (found := verdict(name))[0] == "wrong"} == {}


@pytest.mark.parametrize("name", ["hen", "integer_product", "infeasible_only_together"])
def test_highs_takes_over_where_the_simplex_method_fails(only_highs, name):
    assert verdict(name)[0] == "proved"


@pytest.mark.parametrize("share", [0.4, 1.0])
@pytest.mark.parametrize("fault", HIGHS_FAULTS)
def test_highs_cannot_make_the_answer_wrong(monkeypatch, only_highs, fault, share):
    rng, injected = np.random.default_rng(0), []

    def spoilt(method, spoil):
        def call(self):
            result = method(self)
            if injected and rng.random() >= share:
                return result
            injected.append(fault)
            return spoil(result, rng)

        return call

    methods = {name: spoilt(getattr(highspy.Highs, name), spoil) for name, spoil in HIGHS_FAULTS[fault].items()}
    monkeypatch.setattr(highspy, "Highs", type("Faulty", (highspy.Highs,), methods))
    assert {name: found for name in NAMES if (found := verdict(name))[0] == "wrong"} == {}
    assert injected


@pytest.mark.parametrize("fault", IPOPT_FAULTS)
def test_ipopt_cannot_make_the_answer_wrong(monkeypatch, fault):
    sound, injected = casadi.nlpsol, []

    class Faulty:
        def __init__(self, *args):
            self.solver = sound(*args)
            self.stats = self.solver.stats

        def __call__(self, **inputs):
            injected.append(fault)
            found = self.solver(**inputs)
            return found | {"x": casadi.DM(IPOPT_FAULTS[fault](found["x"].full()))}

    monkeypatch.setattr(casadi, "nlpsol", Faulty)
    assert {name: found for name in NAMES if (found := verdict(name))[0] == "wrong"} == {}
    assert injected


def test_the_same_input_gives_the_same_outcome():
    def outcome():
        random.random(), np.random.random()  # moves the global generators, which must not matter
        found = solve(load(INSTANCES["water_s"].path), Settings(node_limit=40))
        return dataclasses.replace(found, seconds=0.0, history=())

    assert outcome() == outcome()


def test_what_highs_counts_after_a_failure_is_not_used(monkeypatch, only_highs):
    def work(garbage):
        methods = {"getInfoValue": lambda self, name: (highspy.HighsStatus.kWarning, garbage)}
        with monkeypatch.context() as patch:
            patch.setattr(highspy, "Highs", type("Faulty", (highspy.Highs,), methods))
            lp = LinearProgram(np.ones(1), Clock())
            lp.load(NO_ROWS, np.array([[0.0], [1.0]]))
            lp.solve()
        return lp.clock.work

    assert work(-5) == work(10**9)


def test_the_outcome_does_not_depend_on_the_process():
    script = (
        "import sys; from gdpc.backend.outcome import Settings; from gdpc.backend.solve import solve;"
        "from gdpc.language import load; found = solve(load(sys.argv[1]), Settings(steps=2, node_limit=20));"
        "print(found.status, found.bound, found.nodes, found.point)"
    )
    command = [sys.executable, "-c", script, str(INSTANCES["hen_s"].path)]
    first, second = (
        subprocess.check_output(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"
    )
    assert first == second
