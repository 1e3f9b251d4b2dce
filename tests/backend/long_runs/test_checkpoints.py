import hashlib
import json
import math
import os
import shutil
from pathlib import Path

import pytest

import gdpc
from gdpc.backend.checkpoint.fingerprint import fingerprint
from gdpc.passes.presolve.split import Part

HERE = Path(__file__).parent
MIXED = (HERE / "mixed.gdp").read_text()
MIXED_OPTIMUM = 17.5 - 4 * math.sqrt(3)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture
def saved(path):
    """Written by the first release. It must resume for ever: never write it anew."""
    shutil.copy(HERE / "version_1.json", path)
    return json.loads(path.read_text())["state"]


def rewrite(path, change):
    """With a checksum that fits."""
    document = json.loads(path.read_text())
    change(document["state"])
    text = json.dumps(document["state"], separators=(",", ":"), sort_keys=True)
    path.write_text(json.dumps(document | {"sha256": hashlib.sha256(text.encode()).hexdigest()}))


def test_short_runs_add_up_to_the_optimum(spread, path, assert_optimal):
    results = [gdpc.solve(spread(), checkpoint=path, node_limit=30)]
    while results[-1].status == "limit" and len(results) < 40:
        results.append(gdpc.solve(spread(), checkpoint=path, node_limit=30))
    assert_optimal(results[-1])
    bounds = [result.bound for result in results]
    assert len(results) > 2 and bounds == sorted(bounds, reverse=True)
    again = gdpc.solve(spread(), checkpoint=path)
    assert (again.status, again.objective, again.nodes) == ("optimal", results[-1].objective, 1)


def test_a_finished_run_goes_on_with_a_smaller_gap(spread, path, assert_optimal):
    assert gdpc.solve(spread(), checkpoint=path, gap=0.5).gap > 1e-2
    assert_optimal(gdpc.solve(spread(), checkpoint=path))


@pytest.mark.parametrize("polls", [0, 1, 3, 8, 13, 21, 34, 55])
def test_a_stop_at_any_moment_loses_nothing(path, saved, assert_optimal, polls):
    answers = iter([False] * (polls + 1))
    stopped = gdpc.solve(gdpc.parse(MIXED), checkpoint=path, should_stop=lambda: next(answers, True))
    now = json.loads(path.read_text())["state"]
    assert stopped.objective >= saved["objective"] - 1e-12 and now["objective"] >= saved["objective"]
    assert MIXED_OPTIMUM - 1e-6 <= stopped.bound <= saved["bound"] and now["bound"] <= saved["bound"]
    assert max(len(part["nodes"]) for part in now["parts"]) > 2


@pytest.mark.parametrize("polls", [1, 5, 13, 34])
def test_a_first_run_may_stop_at_any_moment(path, assert_optimal, polls):
    answers = iter([False] * polls)
    gdpc.solve(gdpc.parse(MIXED), checkpoint=path, should_stop=lambda: next(answers, True))
    assert path.exists()
    assert_optimal(gdpc.solve(gdpc.parse(MIXED), checkpoint=path), MIXED_OPTIMUM)


def test_version_1_resumes_with_workers(path, saved, assert_optimal, inline):
    assert_optimal(gdpc.solve(gdpc.parse(MIXED), checkpoint=path, executor=inline), MIXED_OPTIMUM)
    assert inline.answers("explore")


def test_a_release_that_splits_otherwise_keeps_the_point_and_the_bound(path, saved, assert_optimal, monkeypatch):
    def whole(model, *_):
        return [Part(model, [list(range(len(model.variables)))])], 0.0

    monkeypatch.setattr("gdpc.backend.search.parts.split", whole)
    first = gdpc.solve(gdpc.parse(MIXED), checkpoint=path, node_limit=2)
    assert first.objective >= saved["objective"] - 1e-12 and first.bound <= saved["bound"]
    assert_optimal(gdpc.solve(gdpc.parse(MIXED), checkpoint=path), MIXED_OPTIMUM)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x in [0, 1]; var y in [0, 1]; x * y >= 0.3; x + y <= 1;", "infeasible"),
        ("var x >= 0; var y; y >= x; maximize x;", "unbounded"),
    ],
)
def test_other_statuses_resume(path, text, status):
    assert [gdpc.solve(gdpc.parse(text), checkpoint=path).status for _ in range(2)] == [status] * 2


def test_the_fingerprint_sees_the_mathematics_only():
    def of(text):
        return fingerprint(gdpc.parse(text)._ir)

    moved = MIXED.replace("var bought in [0, 4];", "").replace("set Points", "var bought in [0,4]; # new\nset Points")
    assert of(MIXED) == of(moved.replace("piecewise(bought,", "piecewise( (bought) ,").replace("supplier", "source"))
    changes = [("<= 3", "<= 3.001"), ("<= 3", ">= 3"), ("maximize", "minimize"), ("3.5", "3.6"), ("[0, 2];", "[0, 3];")]
    assert len({of(MIXED), *(of(MIXED.replace(*change)) for change in changes)}) == 6


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_text(""), "damaged"),
        (lambda path: path.write_text("[1]"), "damaged"),
        (lambda path: path.write_bytes(b"\x80\x04\xff"), "damaged"),
        (lambda path: path.write_text("[" * 100_000), "damaged"),
        (lambda path: path.write_text(path.read_text()[:-200]), "damaged"),
        (lambda path: path.write_text(path.read_text().replace('"constant":7', '"constant":8')), "damaged"),
        (lambda path: path.write_text(path.read_text().replace('_version":1', '_version":2')), "later release"),
        (lambda path: rewrite(path, lambda state: state["parts"][0].update(lower=[0])), "damaged"),
        (lambda path: rewrite(path, lambda state: state["point"].update(least=2)), "not feasible"),
        (lambda path: rewrite(path, lambda state: state["parts"][0].update(point=[1] * 7)), "not feasible"),
    ],
)
def test_a_damaged_file_is_refused_and_left_alone(path, saved, damage, message):
    damage(path)
    before = path.read_bytes()
    with pytest.raises(gdpc.GdpcError, match=message):
        gdpc.solve(gdpc.parse(MIXED), checkpoint=path)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_other_params_and_fixes_are_refused(spread, path):
    gdpc.solve(spread(), checkpoint=path, node_limit=1)
    before = path.read_bytes()
    for model, fix in ((spread(side=2), None), (spread(n=4), None), (spread(), {"x[1]": 0})):
        with pytest.raises(gdpc.GdpcError, match="another model"):
            gdpc.solve(model, fix=fix, checkpoint=path)
    assert path.read_bytes() == before


def test_a_bad_path_is_refused_before_the_search(spread, tmp_path):
    for bad in (tmp_path, tmp_path / "missing" / "run.json"):
        with pytest.raises(gdpc.GdpcError):
            gdpc.solve(spread(), checkpoint=bad, on_progress=pytest.fail)


def test_a_failure_to_save_does_not_cost_the_result(spread, tmp_path, caplog):
    (folder := tmp_path / "folder").mkdir()
    result = gdpc.solve(
        spread(), checkpoint=folder / "run.json", node_limit=3, on_progress=lambda _: shutil.rmtree(folder, True)
    )
    assert result.nodes == 3 and "cannot write" in caplog.text


def test_the_root_over_very_many_parts_does_not_overwrite_them(path, saved, assert_optimal, monkeypatch):
    monkeypatch.setattr("gdpc.backend.search.parts._MANY", 1)
    answers = iter([False] * 12)
    gdpc.solve(gdpc.parse(MIXED), checkpoint=path, should_stop=lambda: next(answers, True))
    assert json.loads(path.read_text())["state"]["parts"] == saved["parts"]
    assert_optimal(gdpc.solve(gdpc.parse(MIXED), checkpoint=path), MIXED_OPTIMUM)
