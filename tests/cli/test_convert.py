import pyomo.environ as pyo
import pytest

import gdpc
from gdpc.pyomo import to_pyomo


@pytest.mark.parametrize("name", ["m.nl", "m.nl.gz", "m.lp", "m.MPS.gz"])
def test_there_and_back(cli, plant, name):
    assert cli("convert", plant, "-D", "demand=6", "-o", name) == (0, "", "")
    assert cli("convert", name, "-o", "back.gdp").code == 0
    for path in (name, "back.gdp"):
        assert cli("solve", path, "--json").json["variables"]["cost"] == pytest.approx(11)


@pytest.mark.parametrize("command", ["check", "explain", "hierarchy", "relax", "convert"])
def test_every_command_takes_another_format(cli, plant, command):
    cli("convert", plant, "-o", "m.lp")
    run = cli(command, "m.lp")
    assert run.code == 0 and run.out


def test_a_result_checks_against_its_file(cli, plant):
    cli("convert", plant, "-o", "m.nl")
    cli("solve", "m.nl", "-o", "best.json")
    assert cli("check", "m.nl", "--point", "best.json").code == 0
    assert cli("solve", "m.nl", "--start", "best.json", "--fix", "Large=1", "--json").json[
        "objective"
    ] == pytest.approx(8)


@pytest.mark.parametrize(
    ("output", "cause"),
    [("m.nl.gz", "the model is read from it"), ("m.nl", "m.col"), ("m.txt", "cannot tell a format")],
)
def test_outputs_that_are_refused(cli, plant, tmp_path, output, cause):
    cli("convert", plant, "-o", "m.nl.gz")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = cli("convert", "m.nl.gz", "-o", output)
    assert run.code == 2 and cause in run.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_flattened_model_gets_its_disjunctions_back(cli, plant, transformation):
    flat = to_pyomo(gdpc.load(plant))
    pyo.TransformationFactory(transformation).apply_to(flat)
    flat.write("m.nl", io_options={"symbolic_solver_labels": True})
    back = gdpc.parse(cli("convert", "m.nl", "--disjunctive").out)
    assert [back.size[part] for part in ("variables", "disjunctions", "terms")] == [2, 1, 2]
    assert gdpc.solve(back).variables == pytest.approx({"output": 3, "cost": 7})


def test_rows_among_binaries_become_logic(cli, tmp_path):
    (tmp_path / "m.gdp").write_text(
        """var x in [0, 10]; var a, b, c, d, e binary; maximize x + 5 * a - c - 2 * d + e;
        x <= 3 + 99 * (1 - a); x >= 7 - 99 * (1 - b); a + b == 1;
        b + e - c <= 1; c + d + e <= 2; a + c + d >= 1; d == e; 2 * c + d <= 2 + a;"""
    )
    text = cli("convert", "m.gdp", "--disjunctive").out
    lines = ["term a { x <= 3; }", "logic (b and e) -> c;", "logic atmost(2, c, d, e);", "logic a or c or d;"]
    assert [line for line in [*lines, "logic d <-> e;"] if line not in text] == []
    assert gdpc.solve(gdpc.parse(text)).objective == pytest.approx(9)


def test_a_model_without_flattened_disjunctions_stays(cli, plant):
    run = cli("convert", plant, "--disjunctive")
    assert run.out == cli("convert", plant).out and "No flattened disjunction" in run.err
