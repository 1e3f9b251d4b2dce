import csv
import json
import os

import openpyxl
import pytest
from pytest import approx

import gdpc
from gdpc.files import write_atomically
from gdpc.report.document import Section
from gdpc.report.tables import csv_text, workbook

MODEL = gdpc.parse("""
set S = {"a,b", "=cmd();é"};
var x[S] in [1, 5];
var status, e[1..1, 1..2] in [0.5, 0.5];
let total = sum(x[s] for s in S);
minimize total;
disjunction d { term A { total >= 3; } term { total >= 4; } }
""")
PLAIN = gdpc.parse("var x, e[1..1, 2..2] in [0, 2000]; bool Y;")


@pytest.fixture(scope="module")
def result():
    return gdpc.solve(MODEL, top=2)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".XLSX"])
def test_every_format_reads_back_as_the_same_point(result, tmp_path, suffix):
    result.save(tmp_path / f"result{suffix}")
    verdict = gdpc.check(MODEL, tmp_path / f"result{suffix}")
    assert (verdict.status, verdict.booleans) == ("feasible", result.booleans)
    assert verdict.variables == approx(result.variables, rel=1e-15)


def test_files_carry_a_version_and_every_design(result, tmp_path):
    result.save(tmp_path / "r.json")
    result.save(tmp_path / "r.csv")
    assert json.loads((tmp_path / "r.json").read_text()) == {"format_version": 1} | result.to_dict()
    rows = {row["name"]: row for row in csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines())}
    assert rows["format_version"]["value"] == "1"
    assert [float(rows["total"][column]) for column in ("value", "design 2")] == approx([3, 4])


def test_a_workbook_keeps_every_digit_and_infinity(tmp_path):
    values = [0.1 + 0.2, 1e-300, -float("inf")]
    (tmp_path / "r.xlsx").write_bytes(workbook([Section("Result", [("x", x) for x in values], ("name", "value"))]))
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "r.xlsx").active["B"][1:]] == [*values[:2], "-inf"]


def test_no_text_becomes_a_formula(tmp_path):
    table = Section("Result", [("=cmd()", -1.5), ("@x", None), ("x[a;=1]", True), ("\t=1", 2)], ("name", "value"))
    assert csv_text(table) == "name,value\n'=cmd(),-1.5\n'@x,\n\"x[a;=1]\",true\n'\\t=1,2\n"
    (tmp_path / "r.xlsx").write_bytes(workbook([table]))
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=cmd()", "s")


@pytest.mark.parametrize(
    "content",
    [
        b'name,value\nx,1.5\n"e[1,2]",2\nY,true\n',
        b"x,1.5\ne[1,2],2\nY,1\n",
        b"My design\r\n\r\nName; Value\r\nx;1,5\r\ne[1, 2];2\r\n;\r\nY;TRUE\r\n",
        "variable\tvalue\tunit\nx\t1.5\tkg\ne[1,2]\t2\tK\nY\ttrue\t\n".encode("utf-16"),
        b'\xef\xbb\xbf{"x": 1.5, "e[1,2]": 2, "Y": true}',
    ],
)
def test_points_as_people_save_them(tmp_path, content):
    (tmp_path / "point.txt").write_bytes(content)
    verdict = gdpc.check(PLAIN, tmp_path / "point.txt")
    assert (verdict.variables, verdict.booleans) == ({"x": 1.5, "e[1,2]": 2}, {"Y": True})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"x": 1,\n oops}', "point.txt:2:2: error"),
        ('{"format_version": 2, "variables": {}}', "format version 2"),
        ('{"status": "infeasible", "variables": {}}', "holds no point"),
        ('{"x": 1, "x": 2}', "two values for x"),
        ("[1, 2]", "names and values"),
        ("name,value\nx,1\nx,2", "point.txt:3:1: error: .*two values for x"),
        ("name,value\nx,much", "point.txt:2:1: error: .*not a finite number"),
        ("name,value\nx,1,5", "point.txt:2:1: error: .*more cells"),
        ("name\tvalue\nx\t1,500", "point.txt:2:1: error: 1,500 could be 1.5 or 1500"),
        ("", "no values"),
    ],
)
def test_bad_point_files_name_the_cause(tmp_path, content, message):
    (tmp_path / "point.txt").write_text(content)
    with pytest.raises(gdpc.GdpcError, match=message):
        gdpc.check(PLAIN, tmp_path / "point.txt")


def test_replacing_a_file_keeps_its_link_and_permissions(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink() and sorted(os.listdir(tmp_path)) == ["link", "real"]
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == ("new", 0o600)


def test_a_missing_extra_is_named(result, tmp_path, monkeypatch):
    monkeypatch.setattr("gdpc.report.destinations.find_spec", lambda name: None)
    with pytest.raises(gdpc.GdpcError, match="needs openpyxl"):
        result.save(tmp_path / "r.xlsx")
