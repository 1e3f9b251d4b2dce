import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

import gdpc
from gdpc.language import parse


@pytest.mark.parametrize(
    ("expression", "unit", "expected"),
    [
        ('1 "MW" + 500 "kW"', "kW", 1500),
        ('2 "kW" * 3 "h"', "MJ", 21.6),
        ('1 "kW/m2K"', "W/(m^2 K)", 1000),
        ('1 "kJ/kg·°C"', "J kg^-1 K⁻¹", 1000),
        ('1 "Btu/h-ft2-degF"', "W/m²/K", 5.678264),
        ('3 "m³/h"', "L/min", 50),
        ('1 "M$/yr"', "kUSD/y", 1000),
        ('2 "k€" * 1.1 "$/€"', "$", 2200),
        ('1 "kt"', "kg", 1e6),
        ('1 "MMBtu"', "GJ", 1.055056),
        ('1 "kg/h" / 40 "t/h"', "ppm", 25),
        ('1 - 95 "%"', "%", 5),
        ('25 "degC"', "K", 298.15),
        ('-40 "°C"', "degF", -40),
        ('300 "K"', "degC", 26.85),
        ('30 "degC" - 20 "degC"', "K", 10),
        ('212 "degF" - 0 "degC"', "delta_degF", 180),
        ('20 "degC" + 5 "K"', "degC", 25),
        ('68 "degF" - 10 "K"', "degF", 50),
        ('(10 "degC" + 30 "degC") / 2', "degC", 20),
        ('max(20 "degC", 300 "K")', "degC", 26.85),
        ('sum(k * 1 "kW" for k in 1..3) + sum(1 "MW", 0)', "kW", 1006),
        ('sqrt(4 "m^2") + abs(-50 "cm")', "m", 2.5),
        ('(2 "m")^3', "L", 8000),
        ('600 "$/m^1.2" * (1e4 "cm^2")^0.6', "$", 600),
        ('lmtd(10 "K", 18 "delta_degF")', "K", 10),
        ('signpower(-2 "m", 2) + prod(1 "m", 100 "cm")', "m^2", -3),
        ('exp(1 "km" / 500 "m") * sin(90 "deg")', "1", math.exp(2)),
        ('piecewise(1.5 "t", [0, 1000 "kg", 2 "t"], [0, 10 "$", 0.03 "k$"])', "$", 20),
        ('1 "h" if 1 "bar" < 200 "kPa" else 1 "s"', "min", 60),
        ('90 "min" % 1 "h"', "h", 0.5),
        ("2 * 4", "kW", 8),
    ],
)
def test_values(data, expression, unit, expected):
    assert data(f'let v "{unit}" = {expression};')["v"] == pytest.approx(expected, rel=1e-6)


def test_a_model_in_one_system_has_no_conversions(rows):
    text = 'var Q "kW"; var a, b "degC"; param c "kW/K" = 2; Q == c * (a - b); a >= 20 "degC"; a >= b + 5 "K";'
    assert rows(text)[:2] == ["Q == 2*(a - b)", "a >= 20"]


def test_a_temperature_in_a_product_is_absolute(data):
    assert data('param T "degC" = 26.85; let v = 600 "K" / T;') == {"v": pytest.approx(2)}


def test_names_take_the_units_of_their_values():
    model = parse("""
    param top = 2 "MW"; param none = 0; param rate "1/h" = 3;
    var x in [100 "kW", top]; var y >= none;
    let ramp = rate * x + none; let share = x / 1 "kW"; let stock[t in 1..2] = x + stock[t - 1] if t > 1 else 5 "kW";
    minimize 7 "$/MWh" * x;
    """)
    assert model.variables[0][1:3] == (0.1, 2)
    assert model.units == ({"x": "MW", "ramp": "MW/h", "stock[1]": "MW", "stock[2]": "MW"}, "$ MW/MWh")
    assert model.lets[2].expression == 0.005


def test_functions_serve_any_units_and_keep_their_meaning(data):
    text = 'let f(a, b) = abs(a) + b; let abs(a) = 0 * a; let p(a, n) = a^n; let u = f(1 "m", 1 "cm");'
    assert data(text + 'let v = f(1 "h", 30 "min"); let w "L" = p(1 "m", 3);') == {"u": 1.01, "v": 1.5, "w": 1000}


def test_passed_values_are_in_the_declared_unit(data, error):
    text = 'param a "MW" = 1; param b = 0; let v "kW" = a + b;'
    assert data(text, {"a": 2}) == {"v": 2000}
    assert "plain number" in error(text, {"b": 2}).message


def test_components_convert_arguments_and_streams():
    model = gdpc.parse("""
    component From {
      param F "kg/s"; param T;
      output o { flow F = F; quality T = T; }
    }
    component To { input i { flow F "t/h" <= 100; quality T "degC" in [0, 100]; } }
    unit a = From(F = 3.6 "t/h", T = 293.15 "K"); unit b = From(F = 3, T = 212 "degF");
    unit c[1..2] = To();
    for k in 1..2 { connect a -> c[k]; connect b -> c[k]; }
    c[1].i.F == 4 "kg/s";
    """)
    result = gdpc.solve(model)
    assert (result["c[1].i.F"], result["c[1].i.T"]) == pytest.approx((14.4, 80), rel=1e-5)
    assert result.units["a.o->c[1].i.F"] == "kg/s"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("s,U (W/(m2 K)),T [°C]\na,500,20\n", {"u": 0.5, "t": 20}),
        ("s,U,T\n,W/m2K,(K)\na,500,300\n", {"u": 0.5, "t": 300}),
        ("s,U,T (approx)\na,500,20\n", {"u": 500, "t": 20}),
    ],
)
def test_table_headings(data, tmp_path, table, expected):
    (tmp_path / "t.csv").write_text(table, "utf-8")
    text = 'set S from "t.csv"; param U[S] "kW/m^2/K" from "t.csv"; param T[S] from "t.csv";'
    assert data(text + 'let u = U["a"]; let t = T["a"];', directory=tmp_path) == expected


def test_a_matrix_has_its_unit_in_the_corner(data, error, tmp_path):
    (tmp_path / "t.csv").write_text("load (kg/h),x,y\na,1,2\n")
    text = 'param load[{"a"}, {"x", "y"}] "g/h" from "t.csv"; let v = load["a", "y"];'
    assert data(text, directory=tmp_path) == {"v": 2000}
    message = error(text.replace("g/h", "kW"), directory=tmp_path).message
    assert message == "t.csv, row 1, column 1 is in kg/h (mass/time), but load is in kW (power)"
    for corner, expected in (("site (kg/h)", 2000), ("hour (h)", 2)):
        (tmp_path / "t.csv").write_text(f"{corner},x,y\na,1,2\n")
        assert data(text, directory=tmp_path) == {"v": expected}


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("Q + §T <= Q;", "`T` is in K (temperature), but `Q` is in kW (power)"),
        ("Q <= §5;", "`5` is a plain number, but `Q` is in kW (power)"),
        ('Q <= §5 "kWh";', "they differ by time"),
        ('1 "$" <= §1 "€";', "(EUR)"),
        ('T - U >= §10 "degC";', "a difference of temperatures"),
        ('K1 - K2 >= §10 "degC";', "a difference of temperatures"),
        ('T >= §U + 10 "degC";', "a sum of temperatures"),
        ('let d "degC" = §T - U;', "a difference of temperatures"),
        ('Q == 2 "kW/K" * §10 "degC";', "ambiguous in a product"),
        ("K1 <= (T if true else §0);", "could be either zero"),
        ("exp(§Q) <= 1;", "what exp takes is a plain number"),
        ("for i in 1..2 { §Q^i <= 1; }", "one small number"),
        ("Q + §Q^0.6 <= Q;", "divide by a size"),
        ('var c "ppm"; c <= §10;', "has no unit"),
        ('var x "m" in [0, §1 "s"];', "but x is in m"),
        ('var x §"kw";', "did you mean kW?"),
        ('var x §"ton";', "ambiguous"),
        ('var x §"dB";', "logarithmic"),
        ('var x §"m^9^9^9";', "cannot read"),
        ('var x §"2 m";', "cannot read"),
        ('var x §"kW/";', "cannot read"),
        ('var x §"";', "cannot read"),
        ('set S §"m" = 1..2;', "cannot have a unit"),
        ('param p[1..2] = [1, 2] §"m";', "a unit stands after"),
        ("Q <= 5 §kW;", '5 "kW"'),
        ("let f(a) = a + §T; f(Q) <= 0;", "f is called on line 2"),
        ('component C { param a "m"; } unit c = C(a = §1 "s");', "but a is in m"),
        (
            'unit a = heat.Source(FCp = 1 "kW/K", T = 1 "K");'
            'unit b = heat.Sink(FCp = 1 "kW", T = 1 "K"); connect §a -> b;',
            "but b.inlet.FCp is in kW (power)",
        ),
        ('unit §a = heat.HotStage(FCp = 1, min_temperature = 1 "m", max_temperature = 1 "K");', "in m (length)"),
    ],
)
def test_a_wrong_unit_is_an_error_with_its_place(error, marked, words):
    caught = error('var Q "kW", T, U "degC", K1, K2 "K";\n' + marked.replace("§", ""))
    assert words in f"{caught.message} {caught.hint}"
    assert (caught.span.line, caught.span.column) == (2, marked.index("§") + 1)


def test_results_show_units_and_are_read_again(tmp_path):
    model = gdpc.parse('var Q "MW" in [1, 2]; var n in [0, 1]; let cost "k$/h" = 50 "$/MWh" * Q; minimize cost;')
    result = gdpc.solve(model)
    assert {"objective 0.05 k$/h", "Q 1 MW", "n 0"} <= {" ".join(line.split()) for line in str(result).splitlines()}
    for suffix in ("json", "csv", "xlsx"):
        result.save(tmp_path / f"r.{suffix}")
        assert gdpc.check(model, tmp_path / f"r.{suffix}").objective == pytest.approx(0.05)
    record = json.loads((tmp_path / "r.json").read_text())
    assert (record["objective_unit"], record["units"]) == ("k$/h", {"Q": "MW", "cost": "k$/h"})
    assert "Q,1.0,variable,MW" in (tmp_path / "r.csv").read_text()
    result.report(tmp_path / "r.html")
    assert "0.05 k$/h" in (tmp_path / "r.html").read_text()


def test_a_model_without_units_does_not_load_pint():
    script = "import sys, gdpc; gdpc.load('examples/utility_plant.gdp'); print('pint' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert run.stdout == "False\n"
