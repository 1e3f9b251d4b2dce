"""LP and MPS files, as other programs and people write them."""

import math

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import gdpc

both_formats = pytest.mark.parametrize("form", ["lp", "mps"])


def optimum(model):
    result = gdpc.solve(model, gap=1e-6)
    return result.objective if result.status == "optimal" else result.status


def bounds(model):
    return {v.name: (v.lower, v.upper, v.kind[0]) for v in model._ir.variables if not v.hidden}


@both_formats
def test_from_scip(tmp_path, form):
    (m := pyscipopt.Model()).hideOutput()
    x, y, z = m.addVar("x[1]", lb=-1, ub=4), m.addVar("y", vtype="I", lb=None), m.addVar("z", vtype="I")
    on, w = m.addVar("on", vtype="B"), [m.addVar(f"w{k}", ub=k + 1) for k in range(3)]
    m.addCons((x + y <= 3.5) >= 1)
    m.addCons(x * x + 3 * x * y + z <= 4)
    m.addConsIndicator(x - y <= 2, on)
    m.addConsIndicator(z <= 5, on, activeone=False)
    m.addConsSOS2(w, [1, 3, 2])
    m.setObjective(x + y + z - 4 * on + w[0] + w[1] + w[2] + 3, "maximize")
    m.writeProblem(str(path := tmp_path / f"m.{form}"), verbose=False)
    m.optimize()
    assert optimum(gdpc.load(path)) == pytest.approx(m.getObjVal(), rel=1e-5)


@both_formats
def test_from_highs(tmp_path, form):
    (h := highspy.Highs()).silent()
    x, n = h.addVariable(-1, 4, name="x"), h.addIntegral(name="n")
    s = h.addVariable(2, 5, type=highspy.HighsVarType.kSemiContinuous, name="s")
    h.addConstr(1 <= x + n + s <= 6.5)
    h.maximize(x + 2 * n - s + 2)
    h.writeModel(str(path := tmp_path / f"m.{form}"))
    assert optimum(gdpc.load(path)) == pytest.approx(15.5)


@both_formats
def test_from_pyomo(tmp_path, form):
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var([1, 2, 3], bounds=(-1, 4)), pyo.Var(within=pyo.Integers)
    m.goal = pyo.Objective(expr=m.x[1] ** 2 + m.x[1] * m.x[2] + m.x[3] + m.n + 3, sense=pyo.maximize)
    m.range = pyo.Constraint(expr=(1, m.x[1] + m.n, 2.5))
    m.circle = pyo.Constraint(expr=m.x[1] * m.x[2] + m.x[2] ** 2 <= 5)
    m.set = pyo.SOSConstraint(var=m.x, sos=2)
    m.write(str(path := tmp_path / f"m.{form}"), io_options={"symbolic_solver_labels": True})
    assert optimum(gdpc.load(path)) == pytest.approx(21, rel=1e-5)


@both_formats
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_from_gurobi(tmp_path, form):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as m:
        x, b = m.addVars(["a-b", "c"], [-1], lb=-1, ub=4, name="x").values(), m.addVars(4, vtype="B", name="b")
        (u, v), r = x, m.addVars(12, lb=-99, ub=99, name="r")
        s, gen = m.addVar(2, 5, vtype="N", name="semi-int"), m.addVar(vtype="I", name="gen")
        m.setObjective(u * v - 2 * v * v + gen - s + r.sum() + b[2] - 2 * b[3] + 7, gp.GRB.MAXIMIZE)
        m.addRange(u + v, 1, 3)
        m.addConstr(gen - s <= 2.5).Lazy = 1
        m.addConstr(u * u + 3 * u * v <= 4)
        m.addConstr((b[0] == 0) >> (u + gen <= 2))
        m.addSOS(1, [gen, s])
        m.addGenConstrAnd(b[2], [b[0], b[1]])
        m.addGenConstrOr(b[3], [b[0], b[1]])
        m.addGenConstrMax(r[0], x, 1.5)
        m.addGenConstrMin(r[1], x)
        m.addGenConstrAbs(r[2], v)
        m.addGenConstrNorm(r[3], x, 2)
        m.addGenConstrNorm(r[4], x, gp.GRB.INFINITY)
        m.addGenConstrPWL(u, r[5], [0, 1, 1.5], [0, 2, 1])
        m.addGenConstrNL(r[6], gp.nlfunc.sin(2.5 * u) - v / (2 + gp.nlfunc.exp(-u)) - u**3)
        m.addGenConstrNorm(r[7], x, 1)
        m.addGenConstrExpA(v, r[8], 1.5)
        m.addGenConstrLogA(r[0], r[9], 3)
        m.addGenConstrPow(r[0], r[10], 0.5)
        m.addGenConstrCos(v, r[11], options="FuncNonlinear=1")
        m.write(str(path := tmp_path / f"m.{form}"))
        u.LB = u.UB = 1.25
        v.LB = v.UB = 0.5
        m.optimize()
        result = gdpc.solve(gdpc.load(path), fix={u.VarName: 1.25, v.VarName: 0.5})
        assert result.objective == pytest.approx(m.ObjVal, rel=2e-4)


def test_a_polynomial_of_gurobi(load):
    text = "min\n y\nst\n x = 2\nGeneral Constraints\n y = POLY ( 2 x ^ 3 - 1 x ^ 1 + 4 x ^ 0 )\nend\n"
    assert optimum(load("m.lp", text)) == pytest.approx(18)
    text = "ROWS\n N z\nCOLUMNS\n  x z 0\n  y z 1\nBOUNDS\n FX B x 2\n"
    text += "GENCONS\n POLY p\n  x y\n  3 2\n  1 -1\n  0 4\nENDATA"
    assert optimum(load("m.mps", text)) == pytest.approx(18)


def test_lp_as_people_type_it(load):
    text = r"""\ A comment.
    MAXIMIZE 3x+2y - - z + 1e1e1 +[ -2x^2+x*y ]/2 + 4   \ and another
    such that
      2nd-row: x+y=<4
      -5 <= x - z
         <= 5  third : 2 >= y + 1
      0 >= -1
    Bounds
      z<=3  -Inf <= y <= 1e30  e1 = .5
    END"""
    model = load("m.lp", text)
    assert bounds(model)["y"] == (-math.inf, math.inf, "c")
    assert optimum(model) == pytest.approx(14 + 1.75**2, rel=1e-5)


@pytest.mark.parametrize(("arrow", "expected"), [("->", (7, 9)), ("<-", (9, 8)), ("<->", (7, 8))])
def test_the_three_indicators(load, arrow, expected):
    """With the switch on, the greatest `n`. With it off, the least of those from 7 up, or the greatest."""
    model = load("m.lp", f"max\n n\nst\n on = 1 {arrow} n <= 7\nbounds\n n <= 9\ngen\n n\nbin\n on\nend\n")
    assert gdpc.solve(model, fix={"on": 1}).objective == expected[0]
    assert gdpc.solve(model, fix={"on": 0, "n": 7}).status == ("optimal" if arrow == "->" else "infeasible")
    assert gdpc.solve(model, fix={"on": 0, "n": expected[1]}).status == "optimal"


def test_variables_that_are_named_like_sections(load):
    text = "Maximize\n gen + end\n + bin\nSubject To\n st: gen <= 1.5\nBounds\n end <= 2.5\n bin free\n bin <= 3\n"
    assert optimum(load("m.lp", text + "Generals\n gen\n end\nEnd\n")) == 6


def test_the_bounds_of_mps(load):
    given = {"a": ["UP -2"], "b": ["LO -3", "UP -2"], "c": ["MI"], "d": ["FX 1.5D0"], "e": ["BV"], "f": ["UI 4.5"]}
    given |= {"g": ["FR"], "h": ["UP 1e30"], "i": [], "j": ["LO 0"], "k": ["PL"]}
    columns = [f" {name} cost 1" for name in given]
    columns[-3:-3] = [" M 'MARKER' 'INTORG'"]
    lines = [f" {line[:2]} B {name}{line[2:]}" for name in given for line in given[name]]
    model = load("m.mps", "\n".join(["NAME", "ROWS", " N cost", "COLUMNS", *columns, "BOUNDS", *lines, "ENDATA"]))
    inf = math.inf
    assert list(bounds(model).values()) == [
        *[(-inf, -2, "c"), (-3, -2, "c"), (-inf, inf, "c"), (1.5, 1.5, "c"), (0, 1, "b"), (0, 4, "i")],
        *[(-inf, inf, "c"), (0, inf, "c"), (0, 1, "b"), (0, inf, "i"), (0, inf, "i")],
    ]


@pytest.mark.parametrize(
    ("kind", "width", "ends"), [("L", -2, (3, 5)), ("G", -2, (5, 7)), ("E", 2, (5, 7)), ("E", -2, (3, 5))]
)
def test_the_ranges_of_mps(load, kind, width, ends):
    text = f"ROWS\n N z\n {kind} r\nCOLUMNS\n x z 1 r 1\nRHS\n r 5\nRANGES\n R r {width}\nENDATA\n"
    assert (optimum(load("m.mps", text)), optimum(load("m.mps", "*SENSE:Maximize\n" + text))) == pytest.approx(ends)


def test_fixed_columns_with_spaces_in_names(load):
    text = """NAME          PLANT
OBJSENSE
    MAX
ROWS
 N  NET GAIN
 N  UNUSED
 L  CAP 1
COLUMNS
    MAKE A    NET GAIN           3.0   CAP 1              2.0
    MAKE A    UNUSED            -9.0   $ a remark
RHS
              CAP 1              8.0   NET GAIN          -1.0
BOUNDS
 UP           MAKE A             5.0
ENDATA
IMPORTANCES
MAKE A    2
"""
    result = gdpc.solve(load("m.mps", text))
    assert (result.objective, result.variables) == (13, {"MAKE A": 4})


@pytest.mark.parametrize(
    "entries", ["QUADOBJ\n x x 2\n y x 1", "QMATRIX\n x x 2\n x y 1\n y x 1", "QSECTION z\n x x 2 y 1"]
)
def test_quadratic_objectives_of_mps(load, entries):
    text = f"ROWS\n N z\nCOLUMNS\n x z 0\n y z 0\nBOUNDS\n FX B x 3\n FX B y 5\n{entries}\nENDATA\n"
    assert optimum(load("m.mps", text)) == 24


def test_an_ordered_set_has_a_linear_size(load):
    members = " ".join(f"x{k}:{k}" for k in range(500))
    assert load("m.lp", f"min\nst\nsos\n s: S2:: {members}\nend\n").size["constraints"] == 1000
