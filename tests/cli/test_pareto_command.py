import csv
import json
from pathlib import Path

from pytest import approx

TRADE = ("--maximize", "output", "--minimize", "cost", "--points", 4)


def test_the_table_the_files_and_the_plot(cli, plant):
    run = cli("pareto", plant, *TRADE, "-o", "front.csv", "--plot", "front.svg")
    assert run.code == 0
    assert "maximize output, minimize cost" in run.out and "switch: adds Small; drops Large" in run.out
    assert run.err.count("found  output") == 4
    rows = list(csv.DictReader(Path("front.csv").read_text().splitlines()))
    assert list(rows[0]) == ["output", "cost", "status", "gap", "selected", "switch", "unit_cost"]
    assert [(row["selected"], row["switch"]) for row in rows] == [("Large", "")] * 3 + [("Small", "switch")]
    assert [float(row["unit_cost"]) for row in (rows[0], rows[-1])] == approx([1.5, 7 / 3])
    assert "the design switches" in Path("front.svg").read_text("utf-8")


def test_json_has_each_points_lets(cli, plant):
    run = cli("pareto", plant, *TRADE, "-D", "demand=5", "--json", "-o", "front.json")
    assert (run.code, run.err) == (0, "")
    assert [point["lets"]["unit_cost"] for point in run.json["points"][::3]] == approx([1.5, 2])
    assert json.loads(Path("front.json").read_text()) == {"format_version": 1} | run.json


def test_exit_codes(cli, plant):
    assert cli("pareto", plant, *TRADE, "-D", "demand=11").code == 3
    assert cli("pareto", plant).code == 2
    run = cli("pareto", plant, *TRADE, "--time-limit", 0, "--json")
    assert (run.code, run.json["status"], run.json["points"]) == (4, "limit", [])


def test_a_front_and_a_sweep_show_their_units(cli):
    Path("m.gdp").write_text(
        """param least "kW" = 1; var Q "kW" in [least, 4]; param hours "h" = 2;
        let spare "W" = 4 "kW" - Q; let energy "kWh" = hours * Q; minimize Q;"""
    )
    front = cli("pareto", "m.gdp", "--minimize", "objective", "--minimize", "spare", "--points", 2, "-o", "front.csv")
    assert front.out.splitlines()[4].split()[:5] == ["point", "objective", "(kW)", "spare", "(W)"]
    header, first, _ = csv.reader(Path("front.csv").read_text().splitlines())
    assert (header[-1], float(first[1])) == ("energy (kWh)", approx(3000))
    sweep = cli("sweep", "m.gdp", "-S", "least=1,2", "--plot", "sweep.svg")
    assert sweep.out.startswith("least,status,objective (kW),bound (kW),selected,switch,spare (W),energy (kWh)\n")
    assert "energy (kWh)" in Path("sweep.svg").read_text("utf-8")
