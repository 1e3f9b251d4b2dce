"""What a workbook holds beside plain values."""

import re
import zipfile

import openpyxl
import pandas
import pytest

from gdpc.ir.source import ModelError

MODEL = 'set U = {"a", "b", "c"}; param p[U] from "t.xlsx" default 0; let v[u in U] = p[u];'
ROWS = [["u", "p", "q"], ["a", 5], ["b", "=B2*2"], ["c", 7]]


@pytest.fixture
def read(tmp_path, data):
    """`edits` are patterns and their replacements, for XML that openpyxl does not write."""

    def values(rows, merged=(), edits=(), model=MODEL):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(tmp_path / "plain.xlsx")
        with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as edited:
            parts = {name: plain.read(name).decode() for name in plain.namelist()}
            for pattern, replacement in edits:
                assert any(re.search(pattern, part) for part in parts.values())
                parts = {name: re.sub(pattern, replacement, part) for name, part in parts.items()}
            for name, part in parts.items():
                edited.writestr(name, part)
        return list(data(model, directory=tmp_path).values())

    return values


def stored(value, kind="n"):
    return '<c r="B3">.*?</c>', f'<c r="B3" t="{kind}"><f>B2*2</f><v>{value}</v></c>'


CALCULATED = (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize("edits", [[], [stored(0)]], ids=["openpyxl", "XlsxWriter"])
def test_a_formula_that_was_never_calculated_is_refused(read, edits):
    with pytest.raises(ModelError, match=r"row 3, column 2 \(p\): its formula has never been calculated"):
        read(ROWS, edits=edits)


@pytest.mark.parametrize(("cell", "value"), [(stored(10), 10), (stored(0), 0), (stored("", "str"), 0)])
def test_a_calculated_formula_gives_its_value(read, cell, value):
    assert read(ROWS, edits=[cell, CALCULATED]) == [5, value, 7]


def test_a_formula_that_nothing_reads_does_no_harm(read):
    assert read([["u", "p", "q"], ["a", 5, "=B2"]]) == [5, 0, 0]


def test_an_error_is_not_a_string(read):
    with pytest.raises(ModelError, match="`#N/A` is a spreadsheet's error"):
        read([["u", "p"], ["a", "gas"], ["b", "#N/A"]])


def test_merged_cells_all_have_the_value_that_is_shown(read):
    assert read([["u", "p"], ["a", 5], ["b"], ["c", 7]], ["B2:B3"]) == [5, 5, 7]
    assert read([["u", "q", "p"], ["a", 5], ["b", 1, 2]], ["B2:C2"]) == [5, 2, 0]


def test_merged_titles_and_headings_stay_what_they_are(read):
    assert read([["p"], ["u", "p"], [None, "kW"], ["a", 5]], ["A1:B1", "A2:A3"]) == [5, 0, 0]


def test_an_escaped_line_end_is_a_space(read):
    model = 'set U from "t.xlsx"; let v = 1 if first(U) == "a b" else 0;'
    assert read([["u"], ["a_x000D_\nb"]], model=model) == [1]


def test_what_pandas_writes(tmp_path, data):
    frame = pandas.DataFrame({"i": ["a", "a", "b"], "j": ["x", "y", "x"], "p": [1, 2, 4]})
    with pandas.ExcelWriter(tmp_path / "t.xlsx", engine="openpyxl") as book:
        frame.to_excel(book, sheet_name="List")
        frame.set_index(["i", "j"]).to_excel(book, sheet_name="Merged #1")
        frame.pivot(index="i", columns="j", values="p").to_excel(book, sheet_name="Matrix")
    for sheet in ("List", "Merged #1", "Matrix"):
        source = f'from "t.xlsx#{sheet}"'
        model = f"set I {source}; set J {source}; param p[I, J] {source} default 0; let v[i in I, j in J] = p[i, j];"
        assert data(model, directory=tmp_path) == {"v[a,x]": 1, "v[a,y]": 2, "v[b,x]": 4, "v[b,y]": 0}
