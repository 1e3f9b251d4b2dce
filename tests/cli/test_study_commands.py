import csv
import io

import pytest
from pytest import approx

from gdpc.cli.sweep import read_values
from gdpc.ir.source import GdpcError


def test_check_shows_the_size(cli, hen):
    size = {"variables": 18, "integers": 0, "booleans": 2, "constraints": 25}
    assert cli("check", hen, "--json").json["size"] == size | {"propositions": 0, "disjunctions": 2, "terms": 4}
    assert cli("check", hen).code == 0


def test_check_exits_with_0_or_3_on_a_point(cli, plant, tmp_path):
    (tmp_path / "good.csv").write_text("name,value\noutput,6\ncost,11\n")
    (tmp_path / "bad.csv").write_text("name,value\noutput,2\ncost,5\n")
    assert cli("check", plant, "--point", "good.csv").code == 0
    run = cli("check", plant, "--point", "bad.csv", "--json")
    assert run.code == 3
    assert [(v["label"], v["line"], v["amount"]) for v in run.json["violations"]] == [("meet", 7, 1)]


def test_explain_gives_a_conflict_with_lines(cli, plant):
    run = cli("explain", plant, "-D", "demand=12", "--json")
    assert (run.code, run.json["proved"], run.json["minimal"]) == (3, True, True)
    conflict = [(each["kind"], each["label"], each["line"]) for each in run.json["conflict"]]
    assert conflict == [("constraint", "meet", 7), ("bound", "output", 3)]


def test_explain_gives_prices_and_alternatives(cli, plant):
    run = cli("explain", plant, "--json")
    assert run.code == 0
    assert [each["price"] for each in run.json["binding"] if each["label"] == "meet"] == [approx(2)]
    eight = approx(8, rel=2e-4)
    expected = {"status": "optimal", "objective": eight, "bound": eight, "cost": approx(1, abs=2e-3)}
    assert run.json["alternatives"] == {"Large": expected}


def test_sweep_prints_csv_and_marks_the_switch(cli, plant, tmp_path):
    run = cli("sweep", plant, "-S", "demand=2:11:3", "--plot", "sweep.png")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert run.code == 0
    assert [(row["demand"], row["status"], row["selected"], row["switch"]) for row in rows] == [
        ("2", "optimal", "Small", ""),
        ("5", "optimal", "Large", "switch"),
        ("8", "optimal", "Large", ""),
        ("11", "infeasible", "", ""),
    ]
    assert [float(row["objective"]) for row in rows[:3]] == approx([5, 10, 13])
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert [row["unit_cost"] and float(row["unit_cost"]) for row in rows] == approx([2.5, 2, 13 / 8, ""])


def test_a_sweep_keeps_every_let(cli, tmp_path):
    (tmp_path / "m.gdp").write_text(
        "param n = 1; var x in [n, 9]; let status = 2 * x; let part[i in 1..n] = x / i; minimize x;"
    )
    run = cli("sweep", "m.gdp", "-S", "n=1,2", "--json", "-o", "sweep.csv", "--plot", "sweep.svg")
    assert run.json["points"][1]["lets"] == {"status": 4, "part[1]": 2, "part[2]": 1}
    rows = [row[6:] for row in csv.reader((tmp_path / "sweep.csv").read_text().splitlines())]
    assert rows == [["let status", "part[1]", "part[2]"], ["2.0", "1.0", ""], ["4.0", "2.0", "1.0"]]
    assert all(name in (tmp_path / "sweep.svg").read_text("utf-8") for name in ("status", "part[1]", "part[2]"))


def test_a_sweep_out_of_time_proves_nothing(cli, plant):
    run = cli("sweep", plant, "-S", "demand=1,2", "--time-limit", 0, "--json")
    assert (run.code, run.json["proved"]) == (4, False)
    assert [point["status"] for point in run.json["points"]] == ["limit", "limit"]


def test_a_sweep_of_an_unknown_param_is_an_error(cli, plant):
    run = cli("sweep", plant, "-S", "demnd=1,2")
    assert (run.code, run.out) == (2, "")
    assert "did you mean demand?" in run.err


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:20000:5000", [0, 5000, 10000, 15000, 20000]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("0:10:4", [0, 4, 8]),
        ("3:1:-1", [3, 2, 1]),
        ("1:3", [1, 2, 3]),
        ("[1, 2.5, -1e3]", [1, 2.5, -1000]),
        ("gas,'5'", ["gas", "5"]),
        ("7", [7]),
    ],
)
def test_sweep_values(text, values):
    assert read_values(text) == values


@pytest.mark.parametrize("text", ["0:1:0", "2:1:1", "0:1e12:1", "0:inf:1", "0:nan:1", "1:2:3:4", "a:b", "1,,2", "1:"])
def test_bad_sweep_values(text):
    with pytest.raises(GdpcError):
        read_values(text)


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion_script(cli, shell):
    assert f"_GDPC_COMPLETE={shell}_complete" in cli("completion", shell).out
