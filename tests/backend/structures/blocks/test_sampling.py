"""The grid's segments follow the arcs to within the errors that are charged, and pricing on it is exact."""

import itertools
import math

import numpy as np
import pytest

from gdpc.backend.structures.blocks.kernel.pricing import price_alone
from gdpc.backend.structures.blocks.master import MasterLp
from gdpc.backend.structures.blocks.sampled import Sampled
from gdpc.backend.structures.curves.tracing import TooIntricateError
from gdpc.ir.evaluate import Evaluator
from tests.backend.structures.blocks.conftest import read
from tests.backend.structures.blocks.plants import random_plant

WELL = "var x, y in [0, 10]; minimize -exp(-1e6 * (x - 3.21)^2) + y^2; x + y >= 1;"


def budget_of(text):
    return 100.0 if "10000" in text else 0.01


def sampled(text):
    search, model = read(text)
    return model and Sampled(model, budget_of(text), None, search.clock)


@pytest.mark.parametrize("text", [WELL, *map(random_plant, range(12))], ids=["well", *map(str, range(12))])
def test_every_point_of_an_arc_is_near_a_segment(text):
    if (model := sampled(text)) is None:
        assert read(text)[0].problem.base.box is None
        return
    checked = 0
    for item, error in zip(model.items, model.error, strict=True):
        for arc in item.arcs:
            lines = [line for line, other in zip(model.lines, model.arcs, strict=True) if other is arc]
            for position in np.clip([*np.linspace(arc.lower, arc.upper, 97), 3.21, 3.2104], arc.lower, arc.upper):
                at = Evaluator([position])
                if all(guard.lower <= at.value(guard.expression) <= guard.upper for guard in arc.guards):
                    (line,) = [line for line in lines if line.position[0] <= position <= line.position[-1]]
                    for k, feature in enumerate(arc.features):
                        stray = at.value(feature) - np.interp(position, line.position, line.features[k])
                        assert -error[0, k] <= stray <= error[1, k]
                    checked += 1
    assert checked > 100
    assert model.error[:, 0, 0].sum() < 2 * budget_of(text)


def test_tracing_looks_at_the_clock_however_many_cells_and_guards_there_are():
    search, model = read("""var x, y in [0, 9]; x + y == 9; for i in 1..9 { sin(x + i) <= x + 2; }
        minimize y^2 + sum(sin(9 * i * x) for i in 1..9);""")
    clock = search.clock
    looks = [clock.work]
    clock.on_poll = lambda: looks.append(clock.work)
    with pytest.raises(TooIntricateError):
        Sampled(model, 0.01, None, clock)
    assert looks[-1] - looks[0] > 0.1 and np.diff(looks).max() < 0.03


def test_an_arc_that_wide_intervals_cannot_enclose_is_kept():
    text = """var x in [0, 110]; var y in [0, 10]; minimize 0.01 * x + y^2; 5 / (x^2 - 200 * x + 10001) + y >= 6;
        disjunction { term A { x >= 90; } term B { x == 0; } }"""
    assert [line.position[[0, -1]].tolist() for line in sampled(text).lines[:2]] == [[0, 0], [90, 110]]


@pytest.mark.parametrize("price", [math.nan, math.inf, -math.inf, 1e308])
def test_a_price_that_is_no_number_gives_a_valid_bound(price):
    search, separable = read("var x, y in [0, 6]; minimize x^2 + y^2; x + y == 2;")
    model = Sampled(separable, 0.01, None, search.clock)
    lp = MasterLp(model, 1e-3, search.clock)
    assert price_alone(model.grid, model.coupling, lp.all_points, np.array([price]), lp._pricing) <= 2


def test_a_guard_leaves_a_hole():
    model = sampled("var x, y in [0, 6]; minimize x^2 + y^2; x + y >= 1; sin(x) <= 0.5;")
    ends = np.concatenate([line.position[[0, -1]] for line in model.lines[:-1]])
    assert ends == pytest.approx([0, math.pi / 6, 5 * math.pi / 6, 6], abs=1e-6)


@pytest.mark.parametrize("cost", ["1 / (x - 2)", "sin(1e7 * x)", "1e200 * x"])
def test_what_no_polyline_can_follow_is_refused(cost):
    with pytest.raises(TooIntricateError):
        sampled(f"var x, y in [0, 6]; minimize {cost} + y^2; x + y >= 1;")


@pytest.mark.parametrize("ramps", ["-1 <= y - x <= 1; -1 <= z - y <= 1;", "0.5 <= y - x <= 2; z - y <= -0.25;"])
def test_the_cheapest_column_is_the_least_over_the_whole_chain(ramps):
    """The optimum has ramps that bind and kinks between the samples, which only a closed grid can meet."""
    text = "var x, y, z in [0, 5]; minimize 3 * abs(x - 0.3) + 2 * abs(y - 4.1) + abs(z - 0.7); x + y + z <= 14;"
    search, separable = read(text + ramps)
    model = Sampled(separable, 1e-6, None, search.clock)
    lp = MasterLp(model, 1e-7, search.clock)
    bound = price_alone(model.grid, model.coupling, lp.all_points, np.zeros(1), lp._pricing) + model.constant
    (least, most), (next_least, next_most) = (item.step for item in separable.chains[0][1:])
    optimum = min(
        3 * abs(x - 0.3) + 2 * abs(y - 4.1) + abs(np.clip(0.7, y + next_least, y + next_most) - 0.7)
        for x, y in itertools.product(np.linspace(0, 5, 101), repeat=2)
        if least - 1e-9 <= y - x <= most + 1e-9
    )
    assert optimum - 1e-5 <= bound <= optimum
