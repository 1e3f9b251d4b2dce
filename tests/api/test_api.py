import json
import math
import pickle
import signal

import numpy as np
import pytest
import sympy
from pytest import approx

import gdpc

MODEL = """
set S = {"north", "south"};
param least[S] = [1, 2];
var x[S] in [0, 10];
var k integer in [0, 3];
var e[1..2, 1..2] in [1, 1];
bool Z;
let total = x["north"] + x["south"];
let broken = log(k);
minimize total + k;
for s in S { x[s] >= least[s]; }
logic Z;
disjunction { term Y { exp(x["north"]) <= 5; } term { k >= 1; } }
"""


@pytest.fixture(scope="module")
def result():
    return gdpc.solve(gdpc.parse(MODEL))


def test_every_export_exists():
    assert all(callable(getattr(gdpc, name)) for name in gdpc.__all__)
    assert set(gdpc.__all__) <= set(dir(gdpc))
    assert not hasattr(gdpc, "Settings")


def test_values_have_the_types_of_their_variables(result):
    assert (result.status, result.objective) == ("optimal", approx(3))
    assert (type(result["x[north]"]), type(result["k"]), result["Z"]) == (float, int, True)
    assert result.lets == {"total": approx(3), "broken": None}
    assert result.booleans == {"Z": True, "Y": True}
    assert result.selected == {"disjunction at line 13": ["Y"]}


def test_names_may_be_spelt_as_in_the_model(result):
    assert result['x["south"]'] == result["x[south]"] == approx(2)
    assert result["e[1, 2]"] == 1 and "e[1, 2]" in result and "e[3,1]" not in result
    with pytest.raises(KeyError, match=r"did you mean x\[north\]"):
        result["x[nort]"]


def test_a_result_without_a_point_says_so():
    result = gdpc.solve(gdpc.parse("var x in [0, 1]; x >= 2;"))
    assert (result.status, result.objective, result.variables) == ("infeasible", None, {})
    with pytest.raises(KeyError, match="no feasible point"):
        result["x"]


def test_a_result_is_plain_json_and_can_be_pickled(result):
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_result_shows_in_a_notebook(result):
    assert "<table>" in result._repr_html_() and "x[north]" in result._repr_html_()


def test_params_and_options_take_numpy_values():
    model = gdpc.parse(MODEL, params={"least": np.array([0.5, 4])})
    assert gdpc.solve(model, steps=np.int64(1), gap=np.float64(1e-6)).objective == approx(4.5)


def test_a_model_gives_sympy_expressions():
    model = gdpc.parse(MODEL)
    north, y = model.symbols["x[north]"], model.symbols["Y"]
    assert sympy.diff(model.objective, north) == 1
    assert model.constraints[0] == (north >= 1)
    assert model.constraints[2] == sympy.Implies(y, sympy.exp(north) <= 5)


def test_a_model_reads_back_from_its_text():
    model = gdpc.parse(MODEL)
    assert gdpc.parse(model.to_text()).size == model.size


def test_errors_carry_their_location():
    with pytest.raises(gdpc.ModelError) as caught:
        gdpc.parse("var x;\nminimize y;")
    assert (caught.value.span.line, caught.value.span.column) == (2, 10)


@pytest.mark.parametrize(
    "options",
    [
        {"gap": math.nan},
        {"gap": "1"},
        {"abs_gap": -1},
        {"time_limit": -1},
        {"node_limit": 1.5},
        {"steps": True},
        {"top": 0},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(gdpc.GdpcError, match=f"{next(iter(options))} must be"):
        gdpc.solve(gdpc.parse(MODEL), **options)


def test_wrong_arguments_are_type_errors():
    with pytest.raises(TypeError, match="gdpc.load"):
        gdpc.solve("model.gdp")
    with pytest.raises(TypeError, match="unknown option 'timelimit'"):
        gdpc.explain(gdpc.parse(MODEL), timelimit=1)


def test_the_library_prints_nothing_and_keeps_the_signal_handlers(capfd):
    handlers = set()
    model = gdpc.parse("var x in [-1, 2]; minimize x^3 - x;")
    gdpc.solve(model, on_progress=lambda progress: handlers.add(signal.getsignal(signal.SIGINT)))
    assert handlers == {signal.getsignal(signal.SIGINT)}
    assert capfd.readouterr() == ("", "")
