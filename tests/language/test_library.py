"""Each component gives what its equations give by hand, with units and without."""

import math
import re
from pathlib import Path

import pytest

import gdpc
from gdpc.language.library import FOLDER

PROCESS = """
set Species = {"A", "B"}; param max_flow = 100 "kmol/h";
unit feed = process.Source(composition = [3, 1], price = 2 "$/kmol"); feed.total == 40 "kmol/h";
unit end = process.Sink();
"""
WATER = """
set Solutes = {"s"}; param max_flow = 100 "t/h"; param max_concentration = 500 "ppm";
unit feed = water.Source(concentration = 100 "ppm"); feed.outlet.F == 40 "t/h";
unit end = water.Sink();
"""
HEAT = """
param max_flow = 20 "kW/K"; param min_temperature = 10 "degC"; param max_temperature = 200 "degC";
param U = 0.5 "kW/m2K"; param min_approach = 10 "K"; param max_area = 500 "m2"; param max_duty = 2000 "kW";
unit hot = heat.Source(FCp = 10 "kW/K", T = 150 "degC"); unit cooled = heat.Sink(FCp = 10 "kW/K", T = 90 "degC");
"""
THROUGH = "connect feed -> u -> end;"
REACTION = 'stoichiometry = [[-2, 1]], reactant = "A"'
CASES = [
    (PROCESS + "unit u = process.Mixer();" + THROUGH, {"end.inlet.n[A]": 30, "feed.cost": 80}),
    (
        PROCESS + "unit u = process.Splitter(Outlets = 1..3, min_share = [0.2, 0.3, 0.5]);"
        "for k in 1..3 { connect u.outlet[k] -> end; } connect feed -> u;",
        {"u.outlet[2].n[A]": 9, "u.outlet[3].n[B]": 5},
    ),
    (
        PROCESS + f"unit u = process.ConversionReactor({REACTION}, conversion = 0.6,"
        'fixed_cost = 1 "$/h", base_cost = 5 "$/h", base_size = 10 "kmol/h", exponent = 0.5);' + THROUGH,
        {"end.inlet.n[A]": 12, "end.inlet.n[B]": 19, "u.cost": 11},
    ),
    (
        PROCESS + f'unit u = process.CSTR({REACTION}, rate_factor = 8 "1/h", activation = 400 "K",'
        'molar_volume = 0.1 "m3/kmol", min_volume = 2 "m3", max_volume = 2 "m3",'
        'min_temperature = 400 "K", max_temperature = 400 "K");' + THROUGH,
        {"end.inlet.n[A]": 30 / (1 + 4 / math.e)},
    ),
    (
        PROCESS + "unit u = process.Separator(recovery = [0.9, 0.2]);"
        "connect feed -> u; connect u.top -> end; connect u.bottom -> end;",
        {"u.top.n[A]": 27, "u.bottom.n[B]": 8},
    ),
    (  # The two K values are 2 and 0.2, so the equation of Rachford and Rice gives a vapour fraction of 0.6875.
        PROCESS + 'unit u = process.Flash(antoine_a = [2, 1], antoine_b = 300 "K", antoine_c = -50 "K",'
        'antoine_pressure = 1 "bar", min_temperature = 350 "K", max_temperature = 350 "K",'
        'min_pressure = 5 "bar", max_pressure = 5 "bar");'
        "connect feed -> u; connect u.vapour -> end; connect u.liquid -> end;",
        {"u.V": 27.5, "u.x[A]": 4 / 9},
    ),
    (
        PROCESS + 'unit u = process.Compressor(RT = 2500 "kJ/kmol", min_ratio = 3, max_ratio = 3);' + THROUGH,
        {"u.power": 40 * 2500 * 3.5 / 0.75 * (3 ** (1 / 3.5) - 1)},
    ),
    (
        WATER + 'unit u = water.Mixer(); unit pure = water.Source(min_flow = 10 "t/h", max_flow = 10 "t/h");'
        "connect pure -> u;" + THROUGH,
        {"end.inlet.F": 50, "end.inlet.c[s]": 80},
    ),
    (
        WATER + "unit u = water.Splitter(min_share = [0.25, 0], max_share = [0.25, 1]);"
        "connect feed -> u; connect u.outlet[1] -> end; connect u.outlet[2] -> end;",
        {"u.outlet[2].F": 30, "end.inlet.c[s]": 100},
    ),
    (
        WATER + 'unit u = water.User(demand = 40 "t/h", load = 800 "g/h", max_inlet = 100 "ppm");' + THROUGH,
        {"end.inlet.c[s]": 120},
    ),
    (
        WATER + 'unit u = water.Treatment(removal = 0.9, running_cost = 2 "$/t");' + THROUGH,
        {"end.inlet.c[s]": 10, "u.cost": 80},
    ),
    (
        WATER + 'unit u = water.Pump(pressure_rise = 7 "bar", density = 1 "t/m3", power_price = 2 "$/(bar m3)");'
        "connect feed -> u -> end;",
        {"u.power": 400, "u.cost": 800},
    ),
    (
        HEAT + 'unit cold = heat.Source(FCp = 20 "kW/K", T = 20 "degC"); unit mixer = heat.Mixer();'
        'unit warmed = heat.Sink(FCp = 20 "kW/K", T = 50 "degC"); unit u = heat.Exchanger(); minimize u.area;'
        "connect hot -> u.hot_inlet; connect u.hot_outlet -> cooled;"
        "connect cold -> mixer -> u.cold_inlet; connect u.cold_outlet -> warmed;",
        {"u.duty": 600, "u.area": 1200 * math.log(100 / 70) / 30},
    ),
    (
        HEAT + 'unit stage = heat.HotStage(FCp = 10 "kW/K"); unit u = heat.Match(); minimize u.area;'
        'unit tower = heat.ColdUtility(supply = 20 "degC", back = 50 "degC");'
        "connect hot -> stage; connect stage.outlet -> cooled; connect stage.heat -> u -> tower;",
        {"tower.heat.Q": 600, "u.area": 1200 * math.log(100 / 70) / 30},
    ),
    (
        """
        set Periods = 1..2; param duration[Periods] = [2 "h", 3 "h"]; param max_flow = 50 "MW";
        unit fuel = energy.Source(price = 10 "$/MWh", emission_factor = 0.2 "t/MWh"); unit bus = energy.Bus();
        unit u = energy.Converter(efficiency = 0.8, max_size = 20 "MW", base_cost = 1 "$", base_size = 16 "MW");
        unit site = energy.Sink(demand = [8 "MW", 16 "MW"]);
        connect fuel -> bus -> u -> site; minimize u.cost;
        """,
        {"u.size": 16, "fuel.cost": 800, "fuel.emissions": 16},
    ),
]


@pytest.mark.parametrize("with_units", [True, False])
@pytest.mark.parametrize(("text", "expected"), CASES, ids=[re.search(r"unit u = ([\w.]+)", c)[1] for c, _ in CASES])
def test_component(text, expected, with_units):
    result = gdpc.solve(gdpc.parse(text if with_units else re.sub(r'(?<=\d) "[^"]*"', "", text)))
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=2e-4)


def test_the_manual_has_every_component_and_param():
    manual = (Path(__file__).parents[2] / "docs" / "library.md").read_text("utf-8")
    common = manual.partition("\n## ")[0]
    for path in FOLDER.glob("*.gdp"):
        section = manual.partition(f"## `{path.stem}`")[2].partition("\n## ")[0]
        names = set(re.findall(r"\b(?:component|param|set|input|output) (\w+)\s*[\[{;=]", path.read_text("utf-8")))
        assert [name for name in names - {"k", "whole"} if not re.search(rf"`{name}\b", common + section)] == []
