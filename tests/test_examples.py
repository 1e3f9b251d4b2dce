"""The examples solve. Three of the values are those of the same models with their balances written out."""

from pathlib import Path

import pytest

import gdpc

EXAMPLES = Path(__file__).parents[1] / "examples"
PROVED = {
    "heat_exchangers": 154910.561,
    "reactor_separator": 1265.999,
    "utility_plant": 15101.251,
    "water_reuse": 171.4558,
}
FOUND = {"reactor_flash": (1355.0418, 250), "water_network": (1033810.95, 60)}  # a proof of these takes long


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.gdp")} == {*PROVED, *FOUND}


@pytest.mark.parametrize("name", PROVED)
def test_proved(name):
    model = gdpc.load(EXAMPLES / f"{name}.gdp")
    result = gdpc.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(PROVED[name], rel=1e-4))
    assert gdpc.check(model, result.to_dict()).status == "feasible"
    assert gdpc.parse(model.to_text()).size["constraints"] == model.size["constraints"]


@pytest.mark.parametrize("name", FOUND)
def test_found(name):
    objective, nodes = FOUND[name]
    result = gdpc.solve(gdpc.load(EXAMPLES / f"{name}.gdp"), node_limit=nodes)
    assert result.objective == pytest.approx(objective, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "changes", "scale"),
    [
        (
            "heat_exchangers",
            {
                '"K" = [650, 590, 410, 350]': '"degF" = [710.33, 602.33, 278.33, 170.33]',
                '"K" = [370, 370, 650, 500]': '"degC" = [96.85, 96.85, 376.85, 226.85]',
                '"kW/K" = [10, 20, 15, 13]': '"MJ/(h K)" = [36, 72, 54, 46.8]',
                '10 "K"': '18 "delta_degF"',
                '1000 "m^2"': '10764 "ft^2"',
                '5500 "$/yr"': '5.5 "k$/yr"',
            },
            1e-3,
        ),
        (
            "reactor_separator",
            {
                '300 "kmol/h"': '5000 "mol/min"',
                '110 "degC"': '230 "degF"',
                '40 "m^3"': '4e4 "L"',
                'cost "k$': 'cost "M$',
            },
            1e-3,
        ),
        (
            "water_reuse",
            {'max_flow = 70 "t/h"': 'max_flow = 1680 "t/day"', '40 "t/h"': '4e4 "kg/h"', '300 "ppm"': '0.3 "g/kg"'},
            1,
        ),
    ],
)
def test_other_units_give_the_same_design(name, changes, scale):
    original = text = (EXAMPLES / f"{name}.gdp").read_text("utf-8")
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    first, second = (gdpc.solve(gdpc.parse(each)) for each in (original, text))
    assert (second.status, second.objective) == ("optimal", pytest.approx(scale * PROVED[name], rel=1e-4))
    assert second.selected == first.selected
