import gc
import pickle
import tracemalloc

import pytest

import gdpc
from gdpc.ir.evaluate import Evaluator
from gdpc.language import parse
from gdpc.language.parsing.syntax_errors import FLOWSHEET_WORDS

PARTS = """
component Well { param salt = 0; param most = 10; output out { flow F <= most; quality c = salt; } }
component Town { param need = 0; param limit = 100; input tap { flow F in [need, 50]; quality c in [0, limit]; } }
component Filter {
  param rent = 5;
  input inlet { flow F in [2, 20]; quality c in [10, 80]; }
  output outlet { flow F = inlet.F; quality c = inlet.c / 10; }
  let cost = rent + sqrt(inlet.F);
}
"""


def solved(text, **options):
    result = gdpc.solve(gdpc.parse(PARTS + text), gap=1e-6, **options)
    assert result.status == "optimal"
    return result


def test_units_nest_and_have_dotted_names(rows):
    text = """
    param scale = 3;
    component Cell { param top = 1; var x in [0, top]; cap: x <= scale; let twice = 2 * x; }
    component Pack { param n; unit cell[k in 1..n] = Cell(top = 10 * k); cell[1].twice <= cell[n].top; }
    unit pack[p in {"a"}] = Pack(n = 2);
    """
    model = parse(text)
    assert [(v.name, v.upper) for v in model.variables] == [("pack[a].cell[1].x", 10), ("pack[a].cell[2].x", 20)]
    assert [row.label for row in model.body.constraints] == ["pack[a].cell[1].cap", "pack[a].cell[2].cap", "pack[a]"]
    assert rows(text)[-1] == "2*pack[a].cell[1].x <= 20"
    assert [(each.name, each.component, each.parent) for each in model.flowsheet.instances][:2] == [
        ("pack[a]", "Pack", ""),
        ("pack[a].cell[1]", "Cell", "pack[a]"),
    ]


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("w = 7", [7, 7]),
        ("w = [3, 4]", [3, 4]),
        ('w = {"b": k}', [1, 2]),
        ("w = table[k]", [7, 8]),
        ("w = row", [8, 9]),
        ('w = row["b"]', [9, 9]),
        ("w = [table[k, s] - 1 for s in S]", [6, 7]),
        ('S = {"z"}', [1]),
    ],
)
def test_forms_of_an_argument(data, argument, expected):
    text = 'set S = {"a", "b"}; param table[1..2, S] = [[5, 6], [7, 8]]; param row[S] = [8, 9];'
    text += f"component C {{ set S; param w[S] = 1; let v[s in S] = w[s]; }} unit u[k in {{2}}] = C({argument});"
    assert list(data(text).values()) == expected


def test_the_caller_overrides_a_param_of_one_unit(data, error):
    text = 'component C { param a = 1; param b[1..2] = 0; let v = a + b[2]; } unit u[{"x", "y.z"}] = C(a = 2);'
    assert data(text, {"u[ 'x' ].a": "5", "u[y.z].b[2]": 1}) == {"u[x].v": 5, "u[y.z].v": 3}
    assert "no unit u[w]" in error(text, {"u[w].a": 1}).message
    assert "no param c" in error(text, {"u[x].c": 1}).message


def test_each_unit_has_its_own_disjunctions_and_functions():
    result = solved("""
    component Switch {
      param on; var x in [0, 9]; let f(a) = on * a;
      disjunction state { term On { x == f(2); } term not On { x == 1; } }
    }
    unit s[k in 1..2] = Switch(on = k);
    logic not s[1].On;
    maximize s[1].x + s[2].x;
    """)
    assert result.selected == {"s[1].state": ["not s[1].On"], "s[2].state": ["s[2].On"]}
    assert result["s[ 2 ].x"] == pytest.approx(4)


def test_qualities_mix_by_flow_and_streams_are_recorded():
    text = """
    unit sweet = Well(); unit salty = Well(salt = 60); unit town[1..2] = Town(need = 6, limit = 20);
    for k in 1..2 { connect sweet -> town[k]; connect salty -> town[k]; }
    minimize sweet.out.F;
    """
    result = solved(text)
    assert result.objective == pytest.approx(8)
    model, at = pickle.loads(pickle.dumps(result._ir)), Evaluator(result._point)
    flows = {stream[:4]: at.value(stream.flows[0].expression) for stream in model.flowsheet.streams}
    assert flows["salty", "out", "town[2]", "tap"] == pytest.approx(2, rel=1e-4)
    assert len(flows) == 4


@pytest.mark.parametrize("branches", [2, 3])
def test_a_split_cannot_separate(branches):
    result = solved(f"""
    component From {{ output o {{ flow n[k in 1..2] = k; }} }}
    component To {{ input i {{ flow n[1..2] <= 9; }} }}
    unit a = From(); unit b[1..{branches}] = To();
    for k in 1..{branches} {{ connect a -> b[k]; }}
    b[{branches}].i.n[1] <= 0.25;
    maximize b[{branches}].i.n[2];
    """)
    assert result.objective == pytest.approx(0.5, rel=1e-5)


@pytest.mark.parametrize(("built", "most"), [("", 0), ("1", 4), ("3", 12), ("13", 12), ("123", 12)])
def test_a_split_among_optional_units(built, most):
    text = """
    component From { var x in [0, 2]; output o { flow n[k in 1..2] = k * x; } }
    component To { input i { flow n[1..2] <= 9; } }
    unit a = From(); optional unit b[1..3] = To();
    for k in 1..3 { connect a -> b[k]; }
    maximize sum(k * b[k].i.n[2] for k in 1..3);
    """
    fix = {f"b[{k}].present": k in built for k in "123"}
    assert solved(text, fix=fix).objective == pytest.approx(most, abs=1e-5)


def test_entries_of_indexed_ports_split_on_their_own():
    result = solved("""
    component From { output o[1..2] { flow Q = 1; } }
    component To { input i[1..2] { flow Q; } }
    unit a = From(); unit b[1..2] = To();
    connect a -> b[1]; connect a.o -> b[2].i;
    maximize b[1].i[1].Q + b[2].i[2].Q;
    """)
    assert result.objective == pytest.approx(2)
    first = result._ir.flowsheet.streams[0]
    assert (first[:4], [flow.name for flow in first.flows]) == (("a", "o", "b[1]", "i"), ["Q[1]", "Q[2]"])


FILTERED = """
unit well = Well(salt = {salt}); optional unit filter = Filter(); unit town = Town(need = 9, limit = {limit});
connect well -> filter -> town; connect well -> town;
minimize filter.cost;
"""


def test_an_optional_unit_is_built_when_it_is_needed():
    result = solved(FILTERED.format(salt=50, limit=30))
    assert (result["filter.present"], result["filter.inlet.F"]) == (True, pytest.approx(4, rel=1e-4))
    assert result.objective == pytest.approx(7, rel=1e-5) == result["filter.cost"]


def test_an_absent_unit_vanishes_and_restricts_nothing():
    result = solved(FILTERED.format(salt=90, limit=95))  # the filter could not take this water
    assert result.selected == {"filter": ["not filter.present"]}
    assert [result["filter.cost"], result["filter.inlet.F"], result["filter.outlet.F"]] == [0, 0, 0]


def test_what_is_undefined_or_not_zero_without_the_unit_vanishes_too():
    text = """
    var price in [1, 2];
    component C {
      var x in [2, 4]; var n integer in [-5, -1]; bool B;
      let cost = 8 / x + exp(x - 2) + price + piecewise(x, [2, 4], [1, 3]) - n + (not B);
    }
    optional unit u = C();
    minimize u.cost;
    """
    absent = solved(text)
    assert (absent.objective, absent["u.cost"], absent["u.x"], absent["u.n"], absent["u.B"]) == (0, 0, 0, 0, False)
    assert solved(text + "logic u.present; u.x == 2;").objective == pytest.approx(4 + 1 + 1 + 1 + 1)


def test_a_quality_may_be_undefined_without_a_flow():
    text = """
    component Brine { var m in [90, 99]; output o { flow F in [2, 3]; quality c = m / o.F; } }
    optional unit b = Brine(); unit w = Well(); unit t = Town(need = 9);
    connect b -> t; connect w -> t; maximize t.tap.c;
    """
    assert solved(text).objective == pytest.approx(11, rel=1e-5)
    assert solved(text + "logic not b.present;")["b.o.F"] == 0


def test_optional_units_in_series_and_inside_one_another():
    text = """
    component Train {
      optional unit first = Filter(rent = 1); optional unit second = Filter(rent = 2);
      input inlet { flow F <= 20; quality c in [0, 200]; }
      output outlet { flow F <= 20; quality c in [0, 200]; }
      connect inlet -> first -> second -> outlet; connect first -> outlet;
      let cost = 10 + first.cost + second.cost;
    }
    unit well = Well(salt = 50); optional unit train = Train(); unit town = Town(need = 9, limit = LIMIT);
    connect well -> train -> town; connect well -> town;
    minimize train.cost;
    """
    one = solved(text.replace("LIMIT", "30"))  # the second could not take what leaves the first
    assert (one.objective, one["train.second.present"]) == (pytest.approx(13, rel=1e-5), False)
    none = text.replace("LIMIT", "50")
    assert solved(none).objective == 0
    assert solved(none + "logic train.first.present;")["train.present"]


def test_borrowed_ports_and_optional_streams():
    result = solved("""
    component Site { unit town = Town(need = 9, limit = 30); input tap = town.tap; }
    unit well[k in 1..3] = Well(salt = 20 * k); unit site = Site();
    optional stream pipe[k in 1..3] = well[k] -> site;
    minimize sum(pipe[k].present + pipe[k].F / k / 100 for k in 1..3);
    """)
    assert [result[f"pipe[{k}].present"] for k in (1, 2, 3)] == [True, False, False]
    assert result.objective == pytest.approx(1.09)


@pytest.mark.parametrize("word", sorted(FLOWSHEET_WORDS))
def test_the_new_words_are_still_names(rows, word):
    text = f"var {word}; {word} >= 1; {word}: {word}\n * 2 <= 4; for {word} in 1..1 {{ {word} in {{1}}; }}"
    assert rows(text + f"param p[{word} in 1..2] = {word} default 0;") == [f"{word} >= 1", f"2*{word} <= 4"]
    assert parse(f"bool {word}; var x; {word} and {word} -> x <= 1;").body.disjunctions


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("unit w = Well();", "the output w.out is left open", "w"),
        ("component S { unit t = Town(); input i = t.tap; } unit s = S();", "the input s.t.tap is left open", "s"),
        (
            "component D { input i { flow F; } } unit w = Well(); unit d = D(); connect w -> d;",
            "w.out and d.i do not match: only w.out has quality c",
            "w -> d",
        ),
        (
            "component D { input i[1..2] { flow F; } } unit w = Well(); unit d = D(); connect w -> d;",
            "only one side is indexed",
            "w -> d",
        ),
        ("component A { unit a = A(); } unit a = A();", "A contains itself", "A"),
        ("component A { unit b = B(); } component B { unit a = A(); } unit a = A();", "A -> B -> A", "A"),
        ("unit w = Well(); unit t = Town(); connect t.tap -> w.out;", "t.tap is an input", "t.tap"),
        ("unit w = Well(); unit t = Town(); connect t -> w;", "t has no output", "t"),
        ("unit w = Well(); unit t = Town(); connect w -> t; connect w -> t;", "twice", "w -> t"),
        ("unit w = Well(); unit t = Town(); disjunction { term { connect w -> t; } }", "in a term", "connect w -> t"),
        ("unit w = Well(slat = 1);", "Well has no set or param slat", "slat"),
        ("unit w = Well(salt = 1, salt = 2);", "given twice", "salt"),
        ("unit w = Well(salt = [1, 2]);", "has no index", "[1, 2]"),
        ("unit w = Well(3);", "unexpected `3`", "3"),
        ("var x; unit w = Well(salt = x);", "depends on a variable", "x"),
        ("unit w = Wel();", "unknown component Wel", "Wel"),
        ("unit w = watr.Source();", "there is no library watr", "watr.Source"),
        ("unit w = water.Source();", "water.Source needs a value for Solutes", "water.Source()"),
        ("unit w = water.Source(Solutes = 1..1, max_flow = -1);", "the lower bound of w.outlet.F", "w"),
        ("unit w = Well(); w.out.G <= 1;", "w.out has no G", "G"),
        ("unit w = Well(); w <= 1;", "w has no value of its own", "w"),
        ("unit w[1..2] = Well(); w[3].salt <= 1;", "w[3] is outside the domain", "w[3]"),
        ("var x; x.y <= 1;", "is not a unit", "x"),
        ("var x; component C { x <= 1; var x; } unit c = C();", "x is used before it is declared", "x"),
        ("component C { var x; minimize x; } unit c = C();", "the objective belongs at the top level", "minimize x"),
        ("component C { input i { quality T; } } unit c = C();", "no flow to carry it", "{ quality T; }"),
        ("component C { input i { var T; } } unit c = C();", "a port holds only", "var T"),
        ("flow F;", "belong in a port", "flow F"),
        ("input i { }", "belong in a component", "input i { }"),
        ("set S;", "S has no members", "S"),
        ("component C { } unit c[1..1000000] = C();", "the model is too large", "1..1000000"),
    ],
)
def test_errors_have_their_place(error, text, message, marked):
    raised = error(PARTS + text)
    assert message in raised.message
    assert (raised.source_line, text[raised.span.column - 1 :][: raised.span.length]) == (text, marked)


def test_memory_grows_linearly_with_the_units():
    text = PARTS + "param n; unit w = Well(); optional unit f[1..n] = Filter(); unit t = Town();"
    text += "for k in 1..n { connect w -> f[k] -> t; } minimize sum(f[k].cost for k in 1..n);"
    peaks = []
    for n in (1, 50, 200):
        gc.collect()
        tracemalloc.start()
        parse(text, {"n": n})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 4.5 * peaks[1]
