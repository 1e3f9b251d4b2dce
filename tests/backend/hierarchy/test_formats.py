"""Each format, read by another program."""

import re

import casadi
import highspy
import pyscipopt
import pytest

import gdpc

MODELS = [("boxes", 0), ("hen", 2), ("rxn", 0), ("reactors_s", 1), ("nested_three_deep", 2), ("inclusive", 1)]
FUNCTIONS = """
var x in [0.1, 1.2]; var y in [0.5, 3]; var z in [-9, 20];
maximize 3 + tanh(x) - tan(x) + lmtd(x, y) - max(y, 2 * x) + z;
disjunction {
  term { z + x * log(x) + sqrt(x^2 + y^2) <= 1 + sin(y); }
  term { z + x / y + abs(y - 1) + exp(x) <= cos(x) + x^0.3 * y^0.5; y >= 2; }
}
"""
AWKWARD = r"""
set S = {"a b", "a_b", "x]:<=", "é\\%$#{"};
var flow[S] in [0, 3];
var e1, end, free, infeed, nano, st, obj, λ in [1, 2];
minimize bounds: sum(flow[s]^2 for s in S) + e1 + end + free + infeed + nano + st + obj + λ;
for s in S { disjunction pick[s] { term max[s] { min[s]: flow[s] + e1 >= 3; } term { flow[s] >= 2; } } }
"""
KEYWORDS = """max st s subject to bounds free Infinity NaN End gen int bin semi sos S1 lazy user pwlobj gencons scenario
Constant constant_one obj RHS RANGES BOUND MARKER NAME rows ENDATA OBJSENSE QMATRIX N L E e1 FR UP λ μ"""
WORDS = KEYWORDS.split()
# Each linear model, with its optimum.
LINEAR = {
    "constant": ("var x, y in [0, 9]; minimize x + 2 * y + 100; x + y >= 3;", 103),
    "maximised": ("var x, y in [0, 9]; maximize x + 2 * y - 100; x + y <= 3;", -94),
    "unused": ("var a in [1, 2]; var b, x, y; var c <= -2; minimize x + y - c; x + 2 * y >= 3; 2 * x + y >= 3;", 4),
    "tiny": ("var x in [0, 1e6]; var y in [0, 1]; maximize 1e4 * y; y <= 1e-10 * x; x + 1e10 * y <= 8e5;", 0.4),
    "huge": ("var x, y in [0, 9]; maximize x + 2 * y; 3e16 * x + 1e16 * y <= 7e16; 1e25 * (x + y) <= 6e25;", 12),
    "long": (f"var {'a' * 400}, {'a' * 401} in [0, 4]; maximize {'a' * 400}; {'a' * 400} + 1 <= {'a' * 401};", 3),
    "keywords": (
        f"var {', '.join(WORDS)} in [1, 9]; var x in [0, 1]; minimize 7 + {' + '.join(WORDS)};"
        + "".join(f"{word}: {word} >= 2 + x;" for word in WORDS),
        7 + 2 * len(WORDS),
    ),
}


def scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def by_ipopt(path, sense):
    nl = casadi.NlpBuilder()
    nl.import_nl(str(path))
    solver = casadi.nlpsol("s", "ipopt", nl, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    value = float(solver(x0=nl.x_init, lbx=nl.x_lb, ubx=nl.x_ub, lbg=nl.g_lb, ubg=nl.g_ub)["f"])
    assert solver.stats()["success"] and not any(nl.discrete)
    return -value if sense == "maximize" else value


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def optimum_by_scip(path):
    (model := scip(path)).optimize()
    return model.getObjVal()


def optimum_by_highs(path):
    return by_highs(path).getObjectiveValue()


def optimum_by_gurobi(path):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        return model.ObjVal


def assert_all_formats_agree(model, steps, folder):
    relaxation = gdpc.relax(model, steps=steps)
    for form in ("nl", "lp", "mps", "gdp"):
        relaxation.save(folder / f"m.{form}", form)
    assert by_ipopt(folder / "m.nl", model.sense) == pytest.approx(relaxation.bound, rel=1e-4, abs=1e-5)
    read = scip(folder / "m.nl")
    assert (read.getNConss(), read.getObjectiveSense()) == (relaxation.size["constraints"], model.sense)
    for form in ("lp", "mps"):
        assert by_highs(folder / f"m.{form}").getObjectiveValue() == pytest.approx(relaxation.bound, rel=1e-6)
        (read := scip(folder / f"m.{form}")).optimize()
        assert read.getObjVal() == pytest.approx(relaxation.bound, rel=1e-5)
    assert gdpc.relax(gdpc.load(folder / "m.gdp"), steps=0).bound == pytest.approx(relaxation.bound, rel=1e-5)


@pytest.mark.parametrize(("name", "steps"), [*MODELS, ("coupled_boxes_s", 1)])
def test_other_readers_reach_the_bound(load, tmp_path, name, steps):
    assert_all_formats_agree(load(name), steps, tmp_path)


@pytest.mark.parametrize("text", [FUNCTIONS, AWKWARD], ids=["functions", "names"])
def test_every_function_and_any_name(tmp_path, text):
    assert_all_formats_agree(gdpc.parse(text), 1, tmp_path)
    assert not re.search(r"^o(21|35|37|38|12|77)$|#", (tmp_path / "m.nl").read_text().split("\n", 10)[-1], re.MULTILINE)


@pytest.mark.parametrize("optimum", [optimum_by_highs, optimum_by_scip, optimum_by_gurobi])
@pytest.mark.parametrize("name", LINEAR)
def test_linear_files_mean_the_same_to_every_reader(tmp_path, name, optimum):
    text, expected = LINEAR[name]
    relaxation = gdpc.relax(gdpc.parse(text))
    for form in ("lp", "mps"):
        relaxation.save(path := tmp_path / f"m.{form}", form)
        assert optimum(path) == pytest.approx(expected)
        assert max(map(len, path.read_text().splitlines())) < 255


@pytest.mark.parametrize("name", ["rxn", "boxes_convex", "hen", "dispatch_s"])
def test_gurobi_reaches_the_bound(load, tmp_path, name):
    relaxation = gdpc.relax(load(name))
    for form in ("lp", "mps"):
        relaxation.save(tmp_path / f"m.{form}", form)
        assert optimum_by_gurobi(tmp_path / f"m.{form}") == pytest.approx(relaxation.bound, rel=1e-6)


def test_small_terms_are_not_lost_in_a_readers_tolerance(tmp_path):
    beam = gdpc.parse("var b, h in [0.001, 0.1]; minimize 1e4 * b * h; b * h^3 / 12 >= 5e-8; h <= 3 * b;")
    assert_all_formats_agree(beam, 1, tmp_path)
    gdpc.relax(beam).save(tmp_path / "m.nl", "minlp")
    (read := scip(tmp_path / "m.nl")).optimize()
    values = {variable.name: read.getVal(variable) for variable in read.getVars()}
    assert (read.getObjVal(), values["h"]) == pytest.approx((20**0.5, 1.8e-6**0.25), rel=1e-4)


def test_a_number_that_readers_take_for_infinity_is_refused():
    with pytest.raises(gdpc.GdpcError, match="beyond the range"):
        gdpc.relax(gdpc.parse("var x in [1, 2]; minimize 1e25 * x;")).emit("lp")


def test_names_trace_the_relaxation_to_the_model(load, tmp_path):
    relaxation = gdpc.relax(load("procnet"))
    relaxation.save(tmp_path / "p.nl", "nl")
    columns, rows = ((tmp_path / f"p.{suffix}").read_text().splitlines() for suffix in ("col", "row"))
    assert len(set(columns)) == relaxation.size["variables"] and len(set(rows)) == relaxation.size["constraints"] + 1
    assert {"x2", "x2@Y2", "Y3"} <= set(columns) and rows[-1] == "Z" and any(row.startswith("mix") for row in rows)
    read = scip(tmp_path / "p.nl")
    bounds = {v.name: (v.getLbOriginal(), v.getUbOriginal()) for v in read.getVars()}
    assert (bounds["x2"], bounds["Y3"]) == ((4, 12), (0, 1))


@pytest.mark.parametrize(
    ("name", "steps"),
    [*MODELS[:3], *MODELS[4:], ("free_vars_ray_leak", 0), ("log_at_zero_in_term", 1), ("integer_product", 1)],
)
def test_scip_solves_the_minlp_to_the_optimum(load, tmp_path, name, steps):
    gdpc.relax(load(name), steps=steps).save(tmp_path / "m.nl", "minlp")
    (read := scip(tmp_path / "m.nl")).optimize()
    assert read.getStatus() == "optimal"
    assert read.getObjVal() == pytest.approx(gdpc.solve(load(name)).objective, rel=2e-4, abs=1e-5)


def test_the_minlp_has_every_function(tmp_path):
    text = FUNCTIONS.replace("lmtd(x, y)", "y / 2")
    gdpc.relax(gdpc.parse(text), steps=0).save(tmp_path / "m.nl", "minlp")
    (read := scip(tmp_path / "m.nl")).setParam("limits/gap", 1e-5)
    read.optimize()
    assert read.getObjVal() == pytest.approx(gdpc.solve(gdpc.parse(text)).objective, rel=2e-4)


@pytest.mark.parametrize(
    "rows", ["z == 20 / (x * y);", "z >= 20 / (x * y);", "disjunction { term { z == 20 / (x * y); } term { z == 9; } }"]
)
def test_the_minlp_has_a_monomial_that_is_relaxed_whole(tmp_path, rows):
    model = gdpc.parse(f"var x, y integer in [1, 9]; var z in [0, 30]; minimize x + y + z; {rows}")
    gdpc.relax(model, steps=0).save(tmp_path / "m.nl", "minlp")
    assert optimum_by_scip(tmp_path / "m.nl") == pytest.approx(6 + 20 / 9, rel=1e-5)


def test_the_gdp_is_convex(load):
    convex = gdpc.parse(gdpc.relax(load("boxes"), steps=1).emit("gdp"))
    assert convex.size["disjunctions"] == 1 and convex.nonlinear_terms
    assert gdpc.solve(convex).objective == pytest.approx(-1.553256, rel=1e-4)


@pytest.mark.parametrize("text", ["var x in [0, 1]; x >= 2;", "var x, y in [0, 9]; x + y == 3; x + y == 4;"])
@pytest.mark.parametrize("presolve", [True, False])
def test_an_infeasible_relaxation_stays_infeasible(tmp_path, text, presolve):
    relaxation = gdpc.relax(gdpc.parse(text), presolve=presolve)
    for form, suffix in (("nl", "nl"), ("minlp", "nl"), ("lp", "lp"), ("mps", "mps")):
        relaxation.save(tmp_path / f"m.{suffix}", form)
        (read := scip(tmp_path / f"m.{suffix}")).optimize()
        assert read.getStatus() == "infeasible"
    assert gdpc.relax(gdpc.parse(relaxation.emit("gdp"))).status == "infeasible"


@pytest.mark.parametrize("text", ["minimize 3;", "var x in [3, 5]; minimize x;", "var x in [3, 3]; minimize x;"])
def test_a_model_without_constraints(tmp_path, text):
    relaxation = gdpc.relax(gdpc.parse(text))
    for form in ("nl", "lp", "mps"):
        relaxation.save(tmp_path / f"m.{form}", form)
        (read := scip(tmp_path / f"m.{form}")).optimize()
        assert read.getObjVal() == 3
    assert by_ipopt(tmp_path / "m.nl", "minimize") == pytest.approx(3)


def test_latex_keeps_names_as_text():
    text = gdpc.relax(gdpc.parse(AWKWARD)).emit("latex")
    assert text.isascii() and text.count(r"\lor \left[") == 4
    assert r"\langle E9\rangle" in text
    bare = re.sub(r"\\[^A-Za-z]", "", text)
    assert not re.search(r"[%$#]", bare) and bare.count("{") == bare.count("}")
    assert re.findall(r"\\begin\{([\w*]+)", text)[:2] == ["document", "align*"]


def test_an_unknown_format(load):
    with pytest.raises(gdpc.GdpcError, match="one of nl, gdp"):
        gdpc.relax(load("boxes")).emit("xml")
