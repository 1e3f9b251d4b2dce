"""Every function, from a model's text to a proved optimum and to each export."""

import math

import casadi
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import gdpc
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.functions import DEFINITIONS
from gdpc.pyomo import to_pyomo

CALLS = [f"{name}(@)" for name, definition in DEFINITIONS.items() if definition.arity == 1]
CALLS += ["signpower(@, 0.5)", "signpower(@, 1.852)", "signpower(@, 2)"]


def model_of(call, sense="minimize", constraints=""):
    goal = f"{call.replace('@', 'x')} - 0.8 * x + 0.3 * sin(4 * x)"
    return gdpc.parse(f"var x in [-1.3, 1.4]; {sense} {goal}; {constraints}")


def values_on_a_grid(model, lo=-1.3):
    return [
        Evaluator([x]).value(model._ir.objective.expression) for x in (*np.linspace(lo, 1.4, 2701), -1, 0, 1) if x >= lo
    ]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(("sense", "best"), [("minimize", np.nanmin), ("maximize", np.nanmax)])
def test_the_optimum_in_one_variable_is_that_of_a_grid(call, sense, best):
    lo = 0.1 if call.startswith("log") else -1.3
    model = model_of(call, sense, f"x >= {lo};")
    result = gdpc.solve(model, gap=1e-5)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best(values_on_a_grid(model, lo)), abs=1e-4))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("bounder", ["lp", "nlp"])
def test_the_optimum_in_a_term_is_that_of_a_grid(call, bounder):
    model = gdpc.parse(f"""
        var x in [-1, 1.2]; var y in [0.5, 1]; var z in [-20, 20];
        maximize z - x^2 - y;
        disjunction {{ term {{ z == {call.replace("@", "x * y")}; }} term {{ z <= -5; }} }}
    """)
    bound = gdpc.parse(f"var x, y; maximize {call.replace('@', 'x * y')} - x^2 - y;")._ir.objective.expression
    grid = [Evaluator([x, y]).value(bound) for x in np.linspace(-1, 1.2, 221) for y in np.linspace(0.5, 1, 11)]
    result = gdpc.solve(model, bounder=bounder)
    assert result.status == "optimal" and result.bound >= np.nanmax(grid) - 1e-6
    assert result.objective == pytest.approx(np.nanmax(grid), abs=3e-3)


@pytest.mark.parametrize(
    ("text", "status", "objective"),
    [
        ("var x; maximize x; 0 * asin(x) == 0;", "optimal", 1),
        ("var x in [0, 9]; maximize x; acos(x / 3) <= 5;", "optimal", 3),
        ("var x in [2, 3]; minimize asin(x);", "infeasible", None),
        ("var x in [0, 5]; maximize x; disjunction { term { asin(x) >= 0; } term { x <= 4; } }", "optimal", 4),
        ("var x; minimize x; atan(x) >= 1;", "optimal", math.tan(1)),
        ("var x; minimize x; atan(x) >= 1.6;", "infeasible", None),
        ("var x; minimize x; erf(x) >= 0.9;", "optimal", 1.1630871536766743),
        ("var x; minimize cosh(x - 2);", "optimal", 1),
        ("var x; minimize sinh(x);", "unbounded", None),
        ("var x; minimize x + atan(x) + erf(x);", "unbounded", None),
        ("var x; minimize signpower(x, 2);", "unbounded", None),
        ("var q; minimize q; signpower(q, 1.852) == -3;", "optimal", -(3 ** (1 / 1.852))),
        ("var q in [-1, 1]; minimize q^2; signpower(q, 0.5) >= 0;", "optimal", 0),
    ],
)
def test_domains_limits_and_unbounded_models(text, status, objective):
    result = gdpc.solve(gdpc.parse(text))
    assert result.status == status
    assert objective is None or result.objective == pytest.approx(objective, abs=1e-4)


def test_flows_that_start_at_zero_find_their_directions():
    result = gdpc.solve(
        gdpc.parse("""
        var a, b, c in [-9, 9];
        a + b == 1; b - c == 3;
        signpower(a, 1.852) == 2 * signpower(b, 1.852) + 4 * signpower(c, 1.852);
        minimize a;
    """)
    )
    b = np.linspace(-6, 9, 150_001)
    loop = sum(k * np.sign(q) * np.abs(q) ** 1.852 for k, q in ((-1, 1 - b), (2, b), (4, b - 3)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1 - b[np.abs(loop).argmin()], abs=1e-3))


@pytest.mark.parametrize("call", CALLS)
def test_text_and_latex_keep_the_function(call):
    relaxation = gdpc.relax(model := model_of(call, constraints="x >= 0.1;"))
    assert gdpc.relax(gdpc.parse(relaxation.emit("gdp"))).bound == pytest.approx(relaxation.bound, abs=1e-4)
    assert r"\end{document}" in relaxation.emit("latex") and model.nonlinear_terms


@pytest.mark.parametrize("call", CALLS)
def test_pyomo_gets_the_function_or_a_refusal_by_name(call):
    model = model_of(call)
    if call.startswith("erf"):
        with pytest.raises(gdpc.ModelError, match="Pyomo has no function `erf`"):
            to_pyomo(model)
        return
    written = to_pyomo(model)
    for x in (-0.6, 0.0, 0.7):
        if not math.isnan(expected := Evaluator([x]).value(model._ir.objective.expression)):
            written.x.value = x
            assert pyo.value(written.objective) == pytest.approx(expected)


@pytest.mark.parametrize("call", CALLS)
def test_the_nl_file_holds_the_function_or_is_refused_by_name(call, tmp_path):
    lo = 0.1 if call.startswith(("log", "sqrt")) else -0.9
    model = gdpc.parse(f"var x in [{lo}, 0.9]; var z in [-9, 9]; minimize z - x; z == {call.replace('@', 'x')};")
    relaxation, path = gdpc.relax(model), tmp_path / "m.nl"
    if call.startswith("erf"):
        with pytest.raises(gdpc.GdpcError, match="no function `erf`"):
            relaxation.save(path, "minlp")
        assert not path.exists()
        return
    relaxation.save(path, "minlp")
    if call.startswith(("asin(", "acos(", "atan(")):  # SCIP's reader lacks these
        (nl := casadi.NlpBuilder()).import_nl(str(path))
        assert call[:-2] in str(nl.g)
        return
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(gdpc.solve(model).objective, abs=2e-4)
