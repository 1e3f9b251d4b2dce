import gzip
import itertools
import math
import random

import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.mpec import Complementarity, complements

import gdpc
from gdpc.ir.evaluate import Evaluator
from tests.readers.nl_files import binary, nl


def optimum(model):
    result = gdpc.solve(model, gap=1e-6)
    return result.objective if result.status == "optimal" else result.status


@pytest.fixture
def plant(tmp_path):
    """Written by Pyomo, with a defined variable, a range, start values and integers of every group."""
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(["a b", "c"], bounds=(0, 4), initialize=1.5)
    m.both, m.row, m.goal, m.plain = (pyo.Var(within=pyo.Integers, bounds=(0.5, 3.5)) for _ in range(4))
    m.on = pyo.Var(within=pyo.Binary)
    m.heat = pyo.Expression(expr=m.flow["a b"] * m.flow["c"] + 2 * m.flow["c"])
    m.limit = pyo.Constraint(expr=(1, m.heat + m.both**2 + m.row**2, 6.5))
    m.link = pyo.Constraint(expr=m.flow["c"] + m.plain <= 1.5 + 2 * m.on)
    m.profit = pyo.Objective(
        expr=m.heat + m.both**2 / 9 - (m.goal - 1.6) ** 2 + 2 * m.plain - m.on / 2, sense=pyo.maximize
    )
    m.write(str(tmp_path / "plant.nl"), io_options={"symbolic_solver_labels": True})
    return tmp_path / "plant.nl"


PLANT = 3 + 1 / 9 - 0.16 + 6 - 0.5


def test_a_file_from_pyomo(plant):
    model = gdpc.load(plant)
    result = gdpc.solve(model)
    assert (model.name, model.sense, result.objective) == ("plant", "maximize", pytest.approx(PLANT, rel=1e-4))
    whole = {name: value for name, value in result.variables.items() if isinstance(value, int)}
    assert whole == {"both": 1, "row": 1, "goal": 2, "plain": 3, "on": 1}
    assert result["flow[a b]"] == pytest.approx(4) and set(result.duals) == {"limit", "link"}
    assert "start 1.5" in model.to_text() and "maximize profit:" in model.to_text()


@pytest.mark.parametrize("order", "<>")
def test_the_binary_form_is_the_same_model(plant, order):
    expected = gdpc.load(plant).to_text()
    plant.write_bytes(binary(plant.read_text(), order))
    assert gdpc.load(plant).to_text() == expected
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(plant))  # another reader vouches for the file
    assert scip.getNIntVars() == 4


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "  \n").encode() + b"\n\n",
    ],
)
def test_ways_of_saving(plant, load, save):
    expected = gdpc.load(plant).to_text()
    assert load("plant.NL.gz", save(plant.read_text())).to_text() == expected


def test_names_that_belong_to_another_model_are_passed_over(plant, caplog):
    plant.with_suffix(".col").write_text("a\nb\n")
    assert set(gdpc.load(plant).symbols) == {f"x{k}" for k in range(7)}
    assert "plant.col is not used" in caplog.text


def test_a_file_from_scip(tmp_path):
    (m := pyscipopt.Model()).hideOutput()
    x, n, z = m.addVar(lb=0.1, ub=4), m.addVar(vtype="I", ub=5), m.addVar(lb=None)
    m.addCons(z >= n * pyscipopt.log(x) + pyscipopt.exp(x) / (1 + n) + (n - 2.4) ** 2)
    m.addCons(x + n <= 3.7)
    m.setObjective(z + 1)
    m.writeProblem(str(tmp_path / "m.nl"), verbose=False)
    m.optimize()
    assert optimum(gdpc.load(tmp_path / "m.nl")) == pytest.approx(m.getObjVal(), rel=1e-5)


def test_integers_in_the_order_of_jump(load):
    """It counts only what each part holds, and here it puts the objective's variables first."""
    body = "C0;o2;v2;o2;v3;v4;O0 0;o2;v0;v1;r;1 4;b;3;3;3;3;3;3"
    model = load("m.nl", nl(body, 6, rows=1, nonlinear="3 2 0", discrete="0 0 0 1 1"))
    assert [variable.name for variable in model._ir.variables if variable.kind == "integer"] == ["x1", "x4"]


X, Y = 0.3, 1.7
VALUES = {
    "o1;v0;o1;v1;o16;v0": X - (Y + X),
    "o54;3;v0;s2;l3": X + 5,
    "o2;o2;n2;v0;o3;v1;n4": X * Y / 2,
    "o3;o2;n3;v0;v1": 3 * X / Y,
    "o0;o5;v1;v0;o76;v1;n3": Y**X + Y**3,
    "o0;o77;v1;o78;n2;v0": Y**2 + 2**X,
    "o0;o6;v1;v0;o6;v0;v1": Y - X,
    "o1;o11;3;v1;v0;n1;o12;1;v1": X - Y,
    "o52;v1": math.acosh(Y),
    "o15;o16;v0": X,
    **{f"o{code};v0": getattr(math, name)(X) for code, name in enumerate(["tanh", "tan", "sqrt", "sinh", "sin"], 37)},
    **{f"o{code};v0": getattr(math, name)(X) for code, name in enumerate(["log10", "log", "exp", "cosh", "cos"], 42)},
    **{f"o{code};v0": getattr(math, name)(X) for code, name in [(47, "atanh"), (49, "atan"), (50, "asinh")]},
    **{f"o{code};v0": getattr(math, name)(X) for code, name in [(51, "asin"), (53, "acos")]},
}


@pytest.mark.parametrize("expression", VALUES)
def test_operators(load, expression):
    model = load("m.nl", nl(f"O0 0;{expression};b;3;3", 2))._ir
    assert Evaluator([X, Y]).value(model.objective.expression) == pytest.approx(VALUES[expression])


@pytest.mark.parametrize(
    ("goal", "bounds", "expected"),
    [
        ("o35;o28;v0;n2;n10;v0", "0 2 5", 10),  # the other branch is not open at the threshold
        ("o35;o29;v0;n2;n10;v0", "0 2 5", 2),
        ("o35;o29;v0;n0;o16;o43;v0;n-5", "0 -1 3", -5),  # a branch that is not taken needs no value
        ("o35;o29;v0;n0;o35;o28;o43;v0;n1;n1;n2;v0", "0 -1 3", -1),
        ("o35;o24;v0;n0;n0;o1;n4;v0", "0 0 3", 0),
        ("o35;o29;v0;n0;n-1;n1", "0 0 1e-9", -1),
        ("o2;o23;v0;n1;o16;v0", "0 0 3", -1),
        ("o64;3;n1;n1;n-3;n2;n0.5;v0", "0 -1 9", -2),
        ("o64;2;n-1;n-2;n3;v0", "3", -6),
        ("o64;2;n-1;n2;n3;v0", "3", -2),
    ],
)
def test_values_by_cases(load, goal, bounds, expected):
    model = load("m.nl", nl(f"O0 0;{goal};b;{bounds}", 1))
    result = gdpc.solve(model, gap=1e-6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, abs=1e-5))
    verdict = gdpc.check(model, result.variables)
    assert (verdict.status, verdict.objective) == ("feasible", pytest.approx(expected, abs=1e-5))


def _number(rng, depth):
    """An expression in two binaries and two small integers, as text and as a function of a point."""
    kind = rng.choice("vvvn+icf" if depth else "vvn")
    if kind in "vn":
        k = rng.randrange(4)
        return (f"v{k}", lambda x: x[k]) if kind == "v" else (f"n{k / 2}", lambda x: k / 2)
    (a, f), (b, g), (c, h) = _number(rng, 0), _number(rng, depth - 1), _condition(rng, depth - 1)
    return {
        "+": (f"o1;v2;o2;n2;v{depth}", lambda x: x[2] - 2 * x[depth]),
        "i": (f"o35;{c};{a};{b}", lambda x: f(x) if h(x) else g(x)),
        "c": (f"o59;2;{c};o24;v0;n1", lambda x: h(x) + x[0]),
        "f": (f"o60;3;{a};v2;v3", lambda x: (x[2] == f(x)) + (x[3] == f(x))),
    }[kind]


def _condition(rng, depth):
    if not depth or rng.random() < 0.2:
        code, symbol = rng.choice([(22, "lt"), (23, "le"), (24, "eq"), (28, "ge"), (29, "gt"), (30, "ne")])
        (a, f), (b, g) = _number(rng, depth), _number(rng, 0)
        return f"o{code};{a};{b}", lambda x: getattr(float(f(x)), f"__{symbol}__")(g(x))
    (a, f), (b, g), (c, h) = (_condition(rng, depth - 1) for _ in range(3))
    count = f"n2;o59;3;{a};{b};{c}"
    return rng.choice(
        [
            (f"o34;{a}", lambda x: not f(x)),
            (f"o20;{a};{b}", lambda x: f(x) or g(x)),
            (f"o21;{a};{b}", lambda x: f(x) and g(x)),
            (f"o73;{a};{b}", lambda x: f(x) == g(x)),
            (f"o72;{a};{b};{c}", lambda x: g(x) if f(x) else h(x)),
            (f"o72;{a};{b};n1", lambda x: g(x) or not f(x)),
            (f"o70;3;{a};{b};{c}", lambda x: f(x) and g(x) and h(x)),
            (f"o71;3;{a};{b};{c}", lambda x: f(x) or g(x) or h(x)),
            (f"o62;{count}", lambda x: f(x) + g(x) + h(x) >= 2),
            (f"o68;{count}", lambda x: f(x) + g(x) + h(x) > 2),
            (f"o69;{count}", lambda x: f(x) + g(x) + h(x) != 2),
            ("o74;3;v1;v2;v3", lambda x: len(set(x[1:])) == 3),
            ("o75;3;v1;v2;v3", lambda x: len(set(x[1:])) < 3),
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_logic_agrees_with_enumeration(load, seed):
    rng = random.Random(seed)
    (row, holds), (part, value) = _condition(rng, 2), _number(rng, 2)
    costs = [rng.randint(-9, 9) for _ in range(4)]
    gradient = ";".join(f"{k} {cost}" for k, cost in enumerate(costs))
    text = nl(f"L0;{row};O0 0;{part};b;0 0 1;0 0 1;0 -1 2;0 0 2;G0 4;{gradient}", 4, logical=1, discrete="0 0 4 0 0")
    grid = list(itertools.product((0, 1), (0, 1), range(-1, 3), range(3)))

    def goal(x):
        return value(x) + sum(c * v for c, v in zip(costs, x, strict=True))

    expected = min(map(goal, filter(holds, grid)), default="infeasible")
    assert optimum(model := load("m.nl", text)) == pytest.approx(expected, abs=1e-6)
    for x in rng.sample(grid, 3):
        verdict = gdpc.check(model, {f"x{k}": v for k, v in enumerate(x)})
        assert (verdict.status == "feasible", verdict.objective) == (holds(x), goal(x))


def test_the_rows_of_one_binary_share_a_disjunction(load):
    body = "L0;o72;o24;v1;n1;o23;v0;n1;n1;L1;o20;o30;v1;n0;o28;v0;n3;O0 0;v0;b;0 0 9;0 0 1"
    model = load("m.nl", nl(body, 2, logical=2, discrete="0 0 1 0 0"))
    assert (model.size["disjunctions"], gdpc.solve(model, fix={"x1": 0}).objective) == (1, 3)


@pytest.mark.parametrize(("order", "expected"), [(1, 8), (2, 10)])
def test_ordered_sets(tmp_path, order, expected):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(0, 2))
    m.goal = pyo.Objective(expr=4 * m.x[0] + 3 * m.x[1] + m.x[2] + m.x[3] / 2, sense=pyo.maximize)
    m.set = pyo.SOSConstraint(var=m.x, sos=order, weights={0: 0, 1: 7, 2: 2, 3: 3})
    m.write(str(path := tmp_path / "m.nl"))
    assert optimum(gdpc.load(path)) == pytest.approx(expected)
    path.write_bytes(binary(path.read_text()))
    assert optimum(gdpc.load(path)) == pytest.approx(expected)


def test_the_sets_that_ampl_makes(load):
    body = "S0 3 sos;0 17;1 17;2 17;S4 2 sosref;1 1;2 2;O0 1;n0;b;0 0 1;0 0 1;0 0 1;G0 3;0 3;1 1;2 4"
    assert optimum(load("m.nl", nl(body, 3))) == pytest.approx(5)


def test_complementarity(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-5, 5)), pyo.Var(bounds=(-5, 5))
    m.goal = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 3) ** 2)
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y - 1 >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    m.write(str(tmp_path / "m.nl"))
    assert optimum(gdpc.load(tmp_path / "m.nl")) == pytest.approx(1, rel=1e-5)


def test_long_chains_are_one_level(load):
    count = 5000
    model = load("m.nl", nl("O0 0;" + "o1;v0;" * count + "o2;" * count + "v0;" * count + "v0;b;3", 1))._ir
    assert len(model.variables) == 1 and Evaluator([1.0]).value(model.objective.expression) == 1


def test_a_running_total_of_defined_variables(load):
    count = 300
    totals = "".join(f"V{k + 1} 1 0;0 1;o0;v{k};n1;" for k in range(count))
    model = load("m.nl", nl(f"{totals}O0 0;v{count};b;0 2 3", 1, defined=count))
    assert optimum(model) == optimum(gdpc.parse(model.to_text())) == pytest.approx(2 + 3 * count)
    assert gdpc.check(model, {"x0": 3}).objective == 3 + 4 * count


@pytest.mark.parametrize(("bounds", "discrete"), [("0 3 1", 0), ("0 0.2 0.8", 1), ("2 Infinity", 0)])
def test_bounds_that_nothing_meets(load, bounds, discrete):
    assert optimum(load("m.nl", nl(f"O0 0;v0;b;{bounds}", 1, discrete=f"0 0 {discrete} 0 0"))) == "infeasible"


def test_the_first_of_several_objectives_counts(load, caplog):
    assert optimum(load("m.nl", nl("O0 0;v0;O1 1;v0;b;0 2 3", 1, objectives=2))) == 2
    assert "only the first of the 2 objectives" in caplog.text
