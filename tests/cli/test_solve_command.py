import json
import re
from dataclasses import replace

import pytest
from pytest import approx

from gdpc.backend.outcome import Outcome, Settings


def test_json_is_one_object_with_the_documented_keys(cli, plant):
    run = cli("solve", plant, "--json")
    assert (run.code, run.err, run.out.count("\n")) == (0, "", 1)
    assert list(run.json) == [
        *("status", "objective", "bound", "gap", "root_bound", "nodes", "seconds"),
        *("variables", "booleans", "lets", "selected"),
    ]
    assert run.json["variables"] == approx({"output": 3, "cost": 7})
    assert run.json["booleans"] == {"Small": True, "Large": False}
    assert run.json["lets"] == approx({"unit_cost": 7 / 3})
    assert run.json["selected"] == {"size": ["Small"]}


def test_summary_gives_status_then_terms_then_values(cli, plant):
    out = cli("solve", plant).out
    assert re.match(r"status +optimal \(proved\)\nobjective .*gap .*size +Small.*output .*unit_cost +2.33", out, re.S)


@pytest.mark.parametrize(
    ("model", "status"), [("infeasible_only_together", "infeasible"), ("unbounded_in_one_term", "unbounded")]
)
def test_infeasible_and_unbounded_exit_with_3(cli, cases, model, status):
    run = cli("solve", cases / f"{model}.gdp", "--json")
    assert (run.code, run.json["status"], run.json["bound"]) == (3, status, None)


@pytest.mark.parametrize("command", ["solve", "explain"])
def test_time_limit_covers_reading(cli, plant, command):
    run = cli(command, plant, "--time-limit", 0, "--json")
    assert (run.code, run.json["status"], run.json["objective"]) == (4, "limit", None)
    assert run.json["reason"] == "time limit: the model was still being read"


def test_params_are_set_whole_and_by_entry(cli, plant):
    assert cli("solve", plant, "-D", "demand=6", "--json").json["objective"] == approx(11)
    assert cli("solve", plant, "-D", "charge[large]=0.5", "--json").json["objective"] == approx(3.5)


def test_fix_and_top(cli, plant):
    assert cli("solve", plant, "--fix", "Large=true", "--fix", "output=5", "--json").json["objective"] == approx(10)
    designs = cli("solve", plant, "--top", 5, "--json").json["designs"]
    assert [(d["objective"], d["differences"]) for d in designs] == [(approx(7), {}), (approx(8), {"size": ["Large"]})]


def test_stats_name_the_stages(cli, plant):
    assert "start-up and reading" in cli("solve", plant, "--stats", "--json").json["stats"]
    assert "Where the time went" in cli("solve", plant, "--stats").out


def test_options_reach_the_solver_and_its_figures_come_back(cli, plant, monkeypatch):
    seen = []

    def solver(model, settings):
        seen.append(settings)
        return Outcome("limit", None, 2.0, None, 5, 0.1, root_bound=1.0, reason="node limit", bounding_percent=40.0)

    monkeypatch.setattr("gdpc.backend.solve.solve", solver)
    flags = (
        "--steps 2 --gap 0.1 --abs-gap 0.2 --node-limit 5 --time-limit 90 --bounder nlp --method paper --size-limit 7"
    )
    run = cli("solve", plant, "--json", *flags.split())
    assert replace(seen[0], should_stop=None) == Settings(2, 0.1, 0.2, seen[0].time_limit, 5, "nlp", "paper", 7)
    assert 0 < seen[0].time_limit < 90
    assert (run.code, run.json["reason"], run.json["root_bound"], run.json["bounding_percent"]) == (
        4,
        "node limit",
        1,
        40,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--gap nan", "--gap must be a finite number, 0 or more, not nan"),
        ("--gap -1", "--gap must be"),
        ("--abs-gap inf", "--abs-gap must be"),
        ("--time-limit nan", "--time-limit must be"),
        ("--time-limit -1", "--time-limit must be"),
        ("--time-limit soon", "--time-limit"),
        ("--node-limit -1", "--node-limit must be"),
        ("--size-limit 0", "--size-limit must be"),
        ("--steps -1", "--steps must be a whole number from 0, 'dnf' or 'auto', not '-1'"),
        ("--steps 1.5", "--steps must be"),
        ("--top 0", "--top must be"),
        ("--bounder qp", "--bounder"),
        ("-D demand", "-D takes NAME=VALUE"),
        ("-D demand=nan", "needs a number"),
        ("-D demnd=1", "did you mean demand?"),
        ("--fix outptu=1", "did you mean output?"),
        ("--fix Small=2", "takes true or false"),
        ("--fix output=true", "takes a finite number"),
        ("--fix output=1 --fix output=2", "two values"),
        ("--start missing.json", "no such file"),
        ("-o result.txt", ".json, .csv or .xlsx"),
        ("--report plant.gdp", ".html or .htm"),
    ],
)
def test_bad_usage_exits_with_2_and_prints_no_result(cli, plant, arguments, message):
    run = cli("solve", plant, "--json", *arguments.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_a_bad_destination_is_refused_before_the_model_is_read(cli):
    assert "its folder does not exist" in cli("solve", "missing.gdp", "-o", "nowhere/result.json").err


def test_the_result_survives_a_file_that_fails_late(cli, plant, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "result.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    run = cli("solve", plant, "-o", "result.json", "--json")
    assert (run.code, run.json["status"]) == (2, "optimal")
    assert "cannot write result.json: No space left on device" in run.err
    assert (tmp_path / "result.json").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plant.gdp", "result.json"]


def test_a_saved_result_is_a_start(cli, plant, tmp_path):
    cli("solve", plant, "--fix", "Large=true", "-o", "large.json")
    assert json.loads((tmp_path / "large.json").read_text())["format_version"] == 1
    assert cli("solve", plant, "--start", "large.json", "--json").json["objective"] == approx(7)


def test_model_errors_point_at_their_place(cli, cases):
    run = cli("solve", cases / "errors/misspelt_name.gdp", "--json")
    assert (run.code, run.out) == (2, "")
    assert re.search(r"misspelt_name.gdp:6:25: error: .*\n.*demnad.*\n +\^+\nhint: did you mean demand\?", run.err)


def test_control_characters_do_not_reach_the_terminal(cli, tmp_path):
    (tmp_path / "m.gdp").write_text('set S = {"\x1b[2Ja\u202e"}; var x[S] in [1, 2]; minimize sum(x[s] for s in S);')
    assert r"x[\x1b[2Ja\u202e]" in cli("solve", "m.gdp").out
    assert "\x1b" not in cli("solve", "m.gdp", "--fix", "x[\x1b]=1").err


def test_ctrl_c_outside_a_search_exits_as_shells_expect(cli, plant, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("gdpc.api.model.Origin.read", interrupted)
    assert cli("check", plant) == (130, "", "")
