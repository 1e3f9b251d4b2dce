"""Tables as pandas, R and spreadsheets write them: each is read as it was meant, or refused with the cause."""

import pandas
import pytest

from gdpc.ir.source import ModelError

OWN_SET = 'set U from "t.csv"; param p[U] from "t.csv"; let v[u in U] = p[u];'
ONLY_SET = 'set U from "t.csv"; let v[U] = 0;'
HOURS = 'set H = 1..3; param p[H] from "t.csv"; let v[h in H] = p[h];'
ARCS = 'set A from "t.csv"; param p[A] from "t.csv"; let v[a in A] = p[a];'
MATRIX = 'param p[R, C] from "t.csv"; let v[r in R, c in C] = p[r, c];'
ROWS, COLUMNS = 'set R = {"a", "b"};', 'set C = {"X", "Y"};'
READ_ROWS, READ_COLUMNS = 'set R from "t.csv";', 'set C from "t.csv";'
CELLS = {"a,X": 1, "a,Y": 1.5, "b,X": 4, "b,Y": 7}


@pytest.fixture
def read(tmp_path, data):
    """The entries of `v`, by their keys. A `/` stands for a line's end."""

    def values(content, model=OWN_SET):
        content = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / "t.csv").write_bytes(content)
        return {name[2:-1]: value for name, value in data(model, directory=tmp_path).items()}

    return values


FRAME = pandas.DataFrame({"u": ["a", "z", "b"], "p": [5.5, 0, 6]}).query("p > 0")
INDEXED = {
    "pandas": FRAME.reset_index(drop=True).to_csv(),
    "pandas, filtered": FRAME.to_csv(),
    "pandas, twice": ",Unnamed: 0,u,p / 0,0,a,5.5 / 1,2,b,6",
    "pandas, reset": FRAME.reset_index().to_csv(),
    "pandas, keys as index": FRAME.set_index("u").rename_axis(None).to_csv(),
    "write.csv": '"","u","p" / "1","a",5.5 / "2","b",6',
    "write.csv, twice": '"","X","u","p" / "1",1,"a",5.5 / "2",2,"b",6',
    "write.csv, row names": '"","p" / "a",5.5 / "b",6',
    "write.csv2": '"";"u";"p" / "1";"a";5,5 / "2";"b";6',
    "write.table": '"u" "p" / "1" "a" 5.5 / "2" "b" 6',
    "write.table, row names": '"p" / "a" 5.5 / "b" 6',
    "write.table, no row names": '"u" "p" / "a" 5.5 / "b" 6',
    "write.table, decimal commas": '"u" "p" / "1" "a" 5,5 / "2" "b" 6,0',
    "write.table, tabs": '"u"\t"p" / "1"\t"a"\t5.5 / "2"\t"b"\t6',
    "write.table, commas": '"u","p" / "1","a",5.5 / "2","b",6',
    "spaces": "u   p / a   5.5 / b   6",
    "key last": "p,u / 5.5,a / 6,b",
    "key after unread numbers": "size,name,p / 0.5,a,5.5 / 1.5,b,6",
    "key named like the set": "kind,u,p / gas,a,5.5 / gas,b,6",
    "key last, under a title": "Plant 2 / p,name / 5.5,a / 6,b",
}


@pytest.mark.parametrize("form", INDEXED)
@pytest.mark.parametrize("model", [OWN_SET, OWN_SET.replace('U from "t.csv"', 'U = {"a", "b"}')], ids=["set", "lookup"])
def test_the_keys_are_found(read, form, model):
    assert read(INDEXED[form], model) == {"a": 5.5, "b": 6}


@pytest.mark.parametrize(
    "content",
    [
        ",hour,p / 0,1,50 / 1,2,60 / 2,3,70 / 3,4,80",
        '"","hour","p" / "1",3,70 / "2",1,50 / "3",2,60',
        '"","p" / "1",50 / "2",60 / "3",70',
        "p,hour / 50,1 / 60,2 / 70,3",
        "crew,h,p / 3,1,50 / 2,2,60 / 1,3,70",
        "1,2,3,p / 9,9,1,50 / 9,9,2,60 / 9,9,3,70",
    ],
)
def test_row_numbers_are_not_taken_for_hours(read, content):
    assert read(content, HOURS) == {"1": 50, "2": 60, "3": 70}


def test_row_numbers_are_the_keys_where_there_are_no_others(read):
    assert read(",p / 0,5 / 1,6") == {"0": 5, "1": 6}
    assert read("p,hour / 50,1 / 70,2") == {"1": 50, "2": 70}
    assert read("id,name,p / 17,a,5 / 4,b,6") == {"17": 5, "4": 6}


def test_a_category_before_the_names_is_not_the_key(read):
    assert read("kind,name,p / gas,a,1 / gas,b,2 / oil,c,4 / oil,d,9") == {"a": 1, "b": 2, "c": 4, "d": 9}


def test_by_names_the_key_columns(read):
    content = "size,name,p / 40,a,5 / 25,b,6"
    assert read(content, OWN_SET.replace('"t.csv"', '"t.csv" by "name"', 1)) == {"a": 5, "b": 6}
    assert read(content, OWN_SET.replace('"t.csv"', '"t.csv" by 1', 1)) == {"40": 5, "25": 6}
    model = 'param by = 0; param p[{"a", "c"}, {25, 40}] from "t.csv" by "name", "size" default by; let v[1..1] = '
    assert read(content.replace("b", "c"), model + 'p["a", 40] + p["a", 25];') == {"1": 5}


def test_na_is_a_missing_number_but_may_be_a_name(read):
    assert read("u,p / EU,5 / NA,NA", OWN_SET.replace("; let", " default 9; let")) == {"EU": 5, "NA": 9}


@pytest.mark.parametrize(
    "content",
    [
        "from,to,p / a,b,1 / a,c,2 / b,c,3",
        "one,other,p / a,b,1 / a,c,2 / b,c,3",
        "to_node,from_node,p / b,a,1 / c,a,2 / c,b,3",
        "p,from,to / 1,a,b / 2,a,c / 3,b,c",
        ",from,to,p / 0,a,b,1 / 1,a,c,2 / 2,b,c,3",
    ],
)
def test_a_list_of_pairs_is_a_set_of_pairs(read, content):
    assert read(content, ARCS) == {"a,b": 1, "a,c": 2, "b,c": 3}


@pytest.mark.parametrize("use", ["let v[(i, j) in A] = p[i, j];", 'let v[a in A] = p[a] + 0 * p["a", "x"];'])
def test_the_model_shows_that_members_are_pairs(read, use):
    model = ARCS.partition("let")[0] + use
    assert read("id,plant,market,p / 7,a,x,1 / 8,b,y,2", model) == {"a,x": 1, "b,y": 2}


def test_a_list_gives_triples_or_a_set_for_each_index(read):
    triples = read("s,t,k,p / a,1,x,5 / a,1,y,6 / b,1,x,7 / b,2,x,8", ARCS)
    assert triples == {"a,1,x": 5, "a,1,y": 6, "b,1,x": 7, "b,2,x": 8}
    long = "plant,market,p / a,X,1 / a,Y,1.5 / b,X,4 / b,Y,7"
    assert read(long, READ_ROWS + READ_COLUMNS + MATRIX) == CELLS
    assert read("market,plant,p / X,a,1 / Y,a,1.5 / X,b,4 / Y,b,7", ROWS + COLUMNS + MATRIX) == CELLS
    nodes = 'set N from "t.csv"; param p[N, N] from "t.csv" default 0; let v[n in N] = p["a", n];'
    assert read("from,to,p / a,b,1 / a,c,2 / b,c,3", nodes) == {"a": 0, "b": 1, "c": 2}


@pytest.mark.parametrize("sets", [ROWS + COLUMNS, READ_ROWS + COLUMNS, ROWS + READ_COLUMNS, READ_ROWS + READ_COLUMNS])
@pytest.mark.parametrize(
    "content",
    [
        "unit,X,Y / a,1,1.5 / b,4,7",
        ",X,Y / a,1,1.5 / b,4,7",
        "Y,X,unit / 1.5,1,a / 7,4,b",
        "X,unit,Y / 1,a,1.5 / 4,b,7",
        "unit,X,Y,Remarks / a,1,1.5,checked / b,4,7,",
        "p,X,Y / a,1,1.5 / b,4,7",
        ",unit,X,Y / 0,a,1,1.5 / 1,b,4,7",
        '"X" "Y" / "a" 1 1.5 / "b" 4 7',
        "Loads /  / unit;Y;X / b;7;4 / a;1,5;1",
    ],
)
def test_a_matrix_is_a_param_with_two_indices(read, content, sets):
    assert read(content, sets + MATRIX) == CELLS


def test_other_matrices(read):
    assert read(",a,b / X,1,4 / Y,1.5,7", ROWS + COLUMNS + MATRIX) == CELLS
    square = READ_ROWS + MATRIX.replace("C", "R")
    assert read(",a,b / a,0,2 / b,3,0", square) == {"a,a": 0, "a,b": 2, "b,a": 3, "b,b": 0}
    numbered = {"1,1": 5, "1,2": 6, "2,1": 8, "2,2": 9}
    assert read("i,1,2 / 1,5,6 / 2,8,9", "set R = 1..2; set C = 1..2;" + MATRIX) == numbered
    assert read(",1,2 / 1,5,6 / 2,8,9", "set R = 1..2; set C = 1..2;" + MATRIX) == numbered
    assert read(",1,2 / 1,5,6 / 2,8,9", READ_ROWS + READ_COLUMNS + MATRIX) == numbered
    years = read("unit,2030,2035 / a,5,6", READ_ROWS + READ_COLUMNS + MATRIX)
    assert years == {"a,2030": 5, "a,2035": 6}
    three = 'param p[{"a"}, 1..2, {"X", "Y"}] from "t.csv"; let v[t in 1..2] = p["a", t, "Y"];'
    assert read("unit,t,X,Y / a,1,5,6 / a,2,7,8", three) == {"1": 6, "2": 8}


@pytest.mark.parametrize(
    "rows",
    [
        "a,5 / b,7 / Average,6",
        "north,5 / south,8 / Mittelwert,6.5",
        "north,1 / south,2 / Итого,3",
        "north,1 / south,1 / west,2 / Mean,1.33",
        "north,100 / south,200 / Grand total,310",
        "Total,12 / a,5 / b,7",
        "a,5 / b,7 / North total,12 / c,1 / South total,1",
        "a,5 / b,7 / Max,7",
        "a,5 / b,7 / Jami,12",
        "Oslo,10 / Rome,20 / Bern,40 / Samtals,70",
        "north,120 / south,135 / together,255",
        "north,10 / south,20 /  / together,30",
        "north,12.5 / south,13 / together,25.5 / typical,12.75",
    ],
)
def test_a_row_that_summarises_others_is_refused_as_a_member(read, rows):
    with pytest.raises(ModelError, match="(adds up|averages|summarises) the rows"):
        read(f"u,p / {rows}")


@pytest.mark.parametrize(
    "rows",
    [
        "a,1 / b,2 / c,3",
        "H1,120 / H2,135 / H3,255",
        "north,10 / south,20 / west,30",
        "north,5 / south,7 / west,6",
        "Shell,5 / BP,7 / Total,6.5",
        "low,5 / average,6 / high,7",
        "min,5 / mean,6 / max,7",
        "north,5 / south,5 / west,5 / east,5",
        "north,120 / west,255 / south,135",
    ],
)
def test_a_member_that_is_a_sum_by_chance_stays(read, rows):
    assert read(f"u,p / {rows}") == {key: float(value) for key, value in (row.split(",") for row in rows.split(" / "))}


def test_totals_are_passed_over_where_the_model_lists_the_members(read):
    assert read("h,p / 1,5 / 2,6 / 3,7 / Total,18", HOURS) == {"1": 5, "2": 6, "3": 7}
    assert read(",X,Y,All / a,1,1.5,2.5 / b,4,7,11 / All,5,8.5,13.5", ROWS + COLUMNS + MATRIX) == CELLS


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ('u,note,p / a,"1,2",1.250 / b,"3,4",2.125', [1.25, 2.125]),
        ("u;p / a;1.250 / b;2.500,5", [1250, 2500.5]),
        ("u;p / a;1.250 / b;1.250.000", [1250, 1250000]),
        ("u;p / a;1.250 / b;0.5", [1.25, 0.5]),
        ("u;p / a;1,250 / b;2", [1.25, 2]),
        ("u\tp / a\t1.125 / b\t2", [1.125, 2]),
    ],
)
def test_thousands_marks(read, content, values):
    assert list(read(content).values()) == values


@pytest.mark.parametrize(
    ("content", "model", "words"),
    [
        (",p / 0,50 / 1,60 / 2,70 / 3,80", HOURS, "row numbers that start at 0"),
        ("crew,time,p / 2,1,50 / 3,2,60 / 9,3,70", HOURS, 'either column "crew" or column "time"'),
        ("size,name,p / 40,a,5 / 25,b,6", OWN_SET, 'write `by "size"` or `by "name"`'),
        (",kind,p / 2030,gas,5 / 2031,oil,6", OWN_SET, 'either column 1 or column "kind"'),
        ("u,p / a,5", OWN_SET.replace('"t.csv"', '"t.csv" by "w"'), 'no column "w"'),
        ("name,note,p / a,old,5 / b,old,6 / a,new,7", OWN_SET, r"rows 2 and 4 both give p\[a\]"),
        ("from,to,p / well,tank,1 / Tank,town,2", ARCS, "`tank` is spelt `Tank`"),
        ("u,a,b / p,5,6 / q,7,8", 'param p[{"a", "b"}] from "t.csv";', "transpose"),
        ("u;p / a;1.250 / b;2.500 / c;12.000", OWN_SET, "could be 1.25 or 1250"),
        ("u;note;p / a;1,2;1.250", OWN_SET, "could be 1.25 or 1250"),
        ("u\tp / a\t1.250 / b\t12.000", OWN_SET, "could be 1.25 or 1250"),
        ("u,p / a,1,250 / b,2,500", OWN_SET, "row 2 has `250` in column 3"),
        ('"u","p" / "a",1,5 / "b",2,5', OWN_SET, "row 2 has `5` in column 3"),
        ("u,p,note / a,1,250, / b,900,", OWN_SET, "row 2 has 4 cells, and the others have 3"),
        ("u,kind / Smith, John,x / b,y", ONLY_SET, "row 2 has `x` in column 3"),
        ("u\tp / 1\ta\t5 / 2\tb\t6", OWN_SET, "row.names = FALSE"),
        ("a,5 / b,6 / c,7", ONLY_SET, r"row 1 \(a, 5\) could hold a member"),
        ("H1 / H2 / C1", ONLY_SET, "could hold a member"),
        ("north / south", ONLY_SET, "could hold a member"),
        ("a,5,9 / b,6,1", READ_ROWS + READ_COLUMNS + MATRIX, "could hold a member"),
        ("u,p / a,5 / b,7 / Source: survey", OWN_SET, "could be a note"),
        ("u,p / a,5 / b,7 / Total,", ONLY_SET, "`Total` may summarise"),
        ("u;p / a;1.200 / b;800 / Summe;2.000", ONLY_SET, "`Summe` adds up"),
        ("u,p / a,#DIV/0!", OWN_SET, "spreadsheet's error"),
        ("u,X,Y,Sum / a,1,2,3 / b,4,7,11", ROWS + READ_COLUMNS + MATRIX, "`Sum` adds up the other columns"),
        ("u,X,Z / a,1,2", ROWS + COLUMNS + MATRIX.replace("; let", " default 0; let"), r"p\[a,Z\] is outside"),
        ("u,X,Y / a,1, / b,4,7", ROWS + COLUMNS + MATRIX, r"row 2, column 3 \(Y\) is empty"),
        ("u,X,X / a,1,2", ROWS + COLUMNS + MATRIX, "columns 2 and 3 both give"),
        ("u,X,Y / a,1,2 / b,3,4", ROWS + COLUMNS + MATRIX + 'param q[R, C] from "t.csv";', "its matrix is that of p"),
        ("plant,market,cost / a,X,1", READ_ROWS + READ_COLUMNS + MATRIX, "has no column p"),
        ("u,p\nŁódź,5\nKraków,6\n".encode("cp1250"), OWN_SET, "could be `Łódź`"),
        ("u,p\nМосква,5\nКазань,6\n".encode("cp1251"), OWN_SET, "could be `Москва`"),
        ("u,p\n東京,5\n大阪,6\n".encode("cp932"), OWN_SET, "UTF-8"),
    ],
)
def test_a_table_in_doubt_is_refused_with_the_cause(read, content, model, words):
    with pytest.raises(ModelError, match=words):
        read(content, model)


def test_a_code_page_is_reported_and_matters_only_to_names(read, caplog):
    assert read("u,p (m³/h)\nKühler,5\n".encode("cp1252")) == {"Kühler": 5}
    assert "t.csv is not in UTF-8, so it is read as Windows-1252; if `(m³/h)` is garbled" in caplog.text
