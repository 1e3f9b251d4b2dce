"""The files in release_0_1 were written by that release. They must open for ever: never write them anew."""

import json
import math
import shutil
from pathlib import Path

import pytest
from pytest import approx

import gdpc
from benchmarks.instances import read_folder

OLD = Path(__file__).parent / "release_0_1"
BADLY_SCALED = {case.name: case for case in read_folder(OLD.parents[2] / "cases" / "scaling")}
SPREAD = 8 - 4 * math.sqrt(3)
OPTIMA = {"ranges": 5000 * SPREAD, "parts": 17 - 102 * SPREAD}


@pytest.fixture(params=OPTIMA)
def name(request):
    return request.param


@pytest.fixture
def resume(name, tmp_path):
    path = shutil.copy(OLD / f"{name}.checkpoint.json", tmp_path)
    return lambda **options: gdpc.solve(gdpc.load(OLD / f"{name}.gdp"), checkpoint=path, **options)


def state_in(folder, name):
    return json.loads((folder / f"{name}.checkpoint.json").read_text())["state"]


def test_a_checkpoint_resumes_to_the_optimum(name, resume):
    """Its point is far from optimal, so the optimum has to come out of its nodes."""
    assert state_in(OLD, name)["objective"] != approx(OPTIMA[name], rel=0.5)
    result = resume()
    assert (result.status, result.objective) == ("optimal", approx(OPTIMA[name], rel=1e-4))


def test_a_checkpoint_opens_whole(name, resume, tmp_path):
    saved, result = state_in(OLD, name), resume(node_limit=1)
    sign = -1 if name == "ranges" else 1
    ascending = [saved["bound"], result.bound, OPTIMA[name], result.objective, saved["objective"]]
    assert all(sign * (b - a) >= -1e-6 * abs(a) for a, b in zip(ascending, ascending[1:], strict=False))
    old, new = (max(state["parts"], key=lambda part: len(part["nodes"])) for state in (saved, state_in(tmp_path, name)))
    assert new["variables"] == old["variables"] and len(new["nodes"]) > 10


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_result_file_opens_whole(suffix):
    model, path = gdpc.load(OLD / "parts.gdp"), OLD / f"parts.result.{suffix}"
    saved = json.loads((OLD / "parts.result.json").read_text())
    verdict = gdpc.check(model, path)
    assert (verdict.status, verdict.objective) == ("feasible", approx(OPTIMA["parts"], rel=1e-6))
    assert (verdict.booleans, verdict.selected) == (saved["booleans"], saved["selected"])
    assert verdict.variables == approx(saved["variables"], rel=1e-6, abs=1e-6)
    assert gdpc.solve(model, start=path, node_limit=5).objective == approx(OPTIMA["parts"], rel=1e-6)


def test_a_checkpoint_opens_although_a_residue_in_its_data_is_zero_now(tmp_path, caplog):
    path, model = shutil.copy(OLD / "residue.checkpoint.json", tmp_path), OLD / "residue.gdp"
    for params in ({"side": 0.5}, {"reserve": 0.01}):
        with pytest.raises(gdpc.GdpcError, match="another model"):
            gdpc.solve(gdpc.load(model, params), checkpoint=path)
    result = gdpc.solve(gdpc.load(model), checkpoint=path)
    assert (result.status, result.objective) == ("optimal", approx(SPREAD, rel=1e-4))
    assert "starts again from its point" in caplog.text


@pytest.mark.parametrize("case", ["tiny_unit_costs", "water_in_si_units", "large_terms_cancel", "whole_row_overshoots"])
def test_a_false_proof_in_a_checkpoint_is_not_believed(case, tmp_path):
    optimum, path = BADLY_SCALED[case].reference.objective, shutil.copy(OLD / f"{case}.checkpoint.json", tmp_path)
    assert state_in(OLD, case)["bound"] != approx(optimum, rel=0.05)
    for node_limit in (1, None):  # the file that the first run leaves must be sound too
        result = gdpc.solve(gdpc.load(BADLY_SCALED[case].path), checkpoint=path, node_limit=node_limit)
    assert (result.status, result.objective) == ("optimal", approx(optimum, rel=1e-4))


def test_a_false_bound_from_a_huge_range_is_dropped(tmp_path):
    case = BADLY_SCALED["slow_gain_huge_bound"]
    path = shutil.copy(OLD / f"{case.name}.checkpoint.json", tmp_path)
    result = gdpc.solve(gdpc.load(case.path), checkpoint=path, node_limit=3)
    assert state_in(OLD, case.name)["bound"] < case.reference.objective <= result.bound
