"""Models and tables as people save them."""

import codecs
import sys
import unicodedata

import openpyxl
import pytest

from gdpc.emit.text import write_model
from gdpc.ir.source import ModelError
from gdpc.language import parse

MODEL = """# Größe
set S = {"süd ost", 'b'};
var Größe[S] in [-1, 1e-3];
for s in S {
  c[s]: 0 <= 2 * Größe[s] - 1 <= 4;
  Größe["süd ost"] >= -5;
}
"""
MODELS = {
    "bom": MODEL.encode("utf-8-sig"),
    "utf-16": MODEL.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + MODEL.encode("utf-16-be"),
    "utf-16 unmarked": MODEL.encode("utf-16-le"),
    "windows-1252": MODEL.replace("# ", "# € – ").encode("cp1252"),
    "crlf": MODEL.replace("\n", "\r\n"),
    "cr": MODEL.replace("\n", "\r"),
    "tabs": MODEL.replace("  ", "\t"),
    "no-break spaces": MODEL.replace(" ", "\u00a0"),
    "zero-width spaces": MODEL.replace(";", "\u200b;"),
    "decomposed accents": unicodedata.normalize("NFD", MODEL),
    "curly quotes": MODEL.replace('"süd ost"', "“süd ost”").replace("'b'", "‘b’"),
    "typeset operators": MODEL.replace("-", "−").replace("<=", "≤").replace(">=", "≥").replace("*", "×"),
}


@pytest.mark.parametrize("form", MODELS)
def test_a_model_reads_the_same(form):
    assert write_model(parse(MODELS[form])) == write_model(parse(MODEL))


READER = """
set S from "{0}"; param fcp[S] from "{0}"; param t_in[S] from "{0}";
let f[s in S] = fcp[s]; let t[s in S] = t_in[s];
"""
TABLE = "stream,fcp,t_in\nH1,3.555,1575\nCafé 1,1234.5,-20\n4,10,300\n"
VALUES = {"f[H1]": 3.555, "f[Café 1]": 1234.5, "f[4]": 10, "t[H1]": 1575, "t[Café 1]": -20, "t[4]": 300}
SEMICOLONS = TABLE.replace(",", ";")
TABLES = {
    "plain": TABLE,
    "bom": TABLE.encode("utf-8-sig"),
    "windows-1252": TABLE.replace("\n", "\r\n").encode("cp1252"),
    "utf-16 with tabs": TABLE.replace(",", "\t").encode("utf-16"),
    "semicolons": SEMICOLONS,
    "stated separator": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": TABLE.replace("3.555", '"3,555"').replace("1234.5", '"1234,5"'),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234", "1.234").replace("1575", "1.575"),
    "thousands commas": TABLE.replace("1234.5", '"1,234.5"').replace("1575", '"1,575"'),
    "thousands spaces": TABLE.replace("1234", "1\u00a0234"),
    "quotes and padding": "".join(' "' + line.replace(",", '" , "') + '" \n' for line in TABLE.splitlines()),
    "headings": TABLE.replace("fcp", " FCP (kW/K)").replace("t_in", "T in"),
    "empty rows": "\n" + TABLE.replace("\n", ",\n,,\n\n"),
    "title": "Streams, plant 2\n\n" + SEMICOLONS.replace(".", ","),
    "details above": "Plant,North,\nYear,2031,draft\n" + TABLE,
    "units": TABLE.replace("\nH1", "\n,kW/K,K\nH1"),
    "margin": "".join(f",{line}\n" for line in TABLE.splitlines()),
    "typeset minus": TABLE.replace("-", "−"),
}


@pytest.fixture
def read(tmp_path, data):
    def values(content, model=READER):
        (tmp_path / "s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return data(model.format("s.csv"), directory=tmp_path)

    return values


@pytest.mark.parametrize("form", TABLES)
def test_a_table_reads_the_same(read, form):
    assert read(TABLES[form]) == VALUES


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE.replace("1575", "45kW"), r"row 2, column 3 \(t_in\): `45kW` is not a number"),
        (TABLE.replace("1575", "NaN"), "`NaN` is not a number"),
        ("s,fcp,t_in\na,1kW,2\nb,2kW,3\n", r"row 2, column 2 \(fcp\): `1kW`"),
        (TABLE.replace("1575", ""), r"row 2, column 3 \(t_in\) is empty"),
        ('s,fcp,t_in\na,"1,250",2\n', "could be 1.25 or 1250"),
        ("s;fcp;t_in\na;1.250;2\nb;950;3\n", "could be 1.25 or 1250"),
        (TABLE.replace(".", ","), "row 2 has `1575` in column 4"),
        (TABLE + "H1,1,1\n", "rows 2 and 5 both give"),
        (TABLE + ",1,1\n", "row 5, column 1 .*key is missing"),
        (TABLE + "Total,1248.055,\n", "adds up the rows above"),
        (TABLE.replace("H1", '"H1'), "row 2 has a quote"),
        (TABLE.replace("t_in", "fcp"), "both headed fcp"),
        (TABLE.replace("t_in", "t_inn"), "did you mean t_inn?"),
        ("1,2,3\n4,5,6\n", "numbers where the headings should be"),
        ("s,fcp,t_in\na,hot,2\nb,Hot.,3\n", r"row 3, column 2 \(fcp\): `Hot.` is spelt `hot` in row 2"),
        ("", "empty"),
    ],
)
def test_a_faulty_or_ambiguous_table_is_refused_with_its_place(read, content, words):
    with pytest.raises(ModelError, match=words):
        read(content)


MEMBERS = 'set S from "{}"; let v[S] = 0;'


@pytest.mark.parametrize(
    "content",
    ["name\na\nb\n", "name\na\n\nb\na\n", "Plant 2\nname,size\na,1\nb,2\n", "Plant,North\n\nname,size\na,1\nb,2\n"],
)
def test_the_header_is_found_without_a_param_to_look_for(read, content):
    assert list(read(content, MEMBERS)) == ["v[a]", "v[b]"]


def test_a_title_that_could_be_the_header_is_refused(read):
    with pytest.raises(ModelError, match="either row 1 or row 3"):
        read("Plant 2\n\nname\na\nb\n", MEMBERS)


def test_whole_keys_are_integers(read):
    assert read("t,p\n1.0,5\n2.0,6\n", 'set T from "{0}"; param p[T] from "{0}"; let v = p[first(T) + 1];') == {"v": 6}


def test_leading_columns_are_the_keys_and_other_rows_are_passed_over(read):
    model = 'param d[{{"a"}}, 1..2] from "{0}"; param via[{{("a", 2)}}] from "{0}"; let v = d[via["a", 2], 1];'
    assert read("from,to,via,d\na,01,b,7\na,02,a,8\nb,01,b,9\n", model) == {"v": 7}


def test_a_default_fills_gaps_but_hides_no_misspelt_key(read):
    model = 'set S = {{"north", "south", "west"}}; param p[S] from "{}" default 9; let v[s in S] = p[s];'
    assert list(read("s,p\nnorth,1\nsouth,\n", model).values()) == [1, 9, 9]
    with pytest.raises(ModelError, match="did you mean north?"):
        read("s,p\nNorth,1\n", model)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the plant"])
    for title, first in (("Now", 3.555), ("Later", 7)):
        sheet = book.create_sheet(title)
        for row in (["Streams"], [], ["stream", "FCP", "t_in"], ["H1", first, "1575"], ["Café 1", 1234.5, -20]):
            sheet.append(row)
        sheet.append([4, 10, 300])
    book.save(tmp_path / "s.xlsx")
    return tmp_path / "s.xlsx"


def test_a_workbook_is_read_from_the_sheet_with_the_headings_or_the_one_named(workbook, data, error):
    assert data(READER.format(workbook)) == VALUES
    assert data(READER.format(f"{workbook}#Later")) == VALUES | {"f[H1]": 7}
    assert error(READER.format(f"{workbook}#Latr")).hint == "did you mean Later?"


def test_a_damaged_workbook_is_refused(workbook, error):
    workbook.write_bytes(workbook.read_bytes()[:500])
    assert "damaged" in error(READER.format(workbook)).message


def test_a_workbook_without_openpyxl_names_the_extra(workbook, error, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "[xlsx]" in error(READER.format(workbook)).hint
