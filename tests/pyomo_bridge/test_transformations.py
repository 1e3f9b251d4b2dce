"""Models that Pyomo's transformations have rewritten."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.plugins.partition_disjuncts import compute_fbbt_bounds
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import gdpc


def transform(model, names, **options):
    for name in names.split():
        pyo.TransformationFactory(name).apply_to(model, **options)


@pytest.fixture
def ends(m):
    """The far end is the only one that is feasible. The hull needs 3/8 of it."""
    m.d = Disjunct([0, 1])
    m.d[0].row, m.d[1].row = pyo.Constraint(expr=m.x <= 2), pyo.Constraint(expr=m.x >= 8)
    m.side = Disjunction(expr=list(m.d.values()))
    m.least = pyo.Constraint(expr=m.x >= 5)
    m.cost = pyo.Objective(expr=m.x + 10 * m.d[1].binary_indicator_var)
    return m


@pytest.fixture
def plant(ends):
    """With nesting, logic and an integer. At the optimum, 23, x is 9 and k is 2."""
    m = ends
    m.k, m.extra = pyo.Var(domain=pyo.Integers, bounds=(0, 5)), pyo.BooleanVar()
    m.d[1].inner = Disjunction(expr=[[m.x >= 8.5], [m.x >= 9, m.k >= 1.5]])
    m.rule = pyo.LogicalConstraint(expr=m.d[1].indicator_var.implies(m.extra))
    m.d[1].rule = pyo.LogicalConstraint(expr=m.extra.implies(m.d[1].inner.disjuncts[1].indicator_var))
    m.cost.expr += 2 * m.k
    return m


@pytest.mark.parametrize(
    "names",
    [
        "",
        "gdp.bigm",
        "gdp.hull",
        "gdp.binary_multiplication",
        "gdp.bound_pretransformation",
        "core.logical_to_linear",
        "core.logical_to_linear gdp.hull",
        "contrib.logical_to_disjunctive",
        "gdp.bigm contrib.integer_to_binary",
        "gdp.hull contrib.aggregate_vars",
        "gdp.hull contrib.constraints_to_var_bounds contrib.detect_fixed_vars contrib.propagate_fixed_vars",
        "gdp.bigm contrib.remove_zero_terms contrib.deactivate_trivial_constraints",
    ],
)
def test_a_reformulation_keeps_the_optimum(plant, optimum, names):
    transform(plant, names)
    assert optimum(plant) == 23
    assert [d.indicator_var.value for d in plant.d.values()] == [False, True]


def test_only_the_inner_disjunction_is_transformed(plant, optimum):
    transform(plant, "gdp.bigm", targets=[plant.d[1].inner])
    assert optimum(plant) == 23


@pytest.mark.parametrize("names", ["gdp.fix_disjuncts", "gdp.transform_current_disjunctive_state"])
def test_fixed_disjuncts(ends, optimum, names):
    ends.d[0].indicator_var, ends.d[1].indicator_var = False, True
    transform(ends, names)
    assert optimum(ends) == 18


def test_gdpc_finds_the_big_ms(ends, solver, optimum):
    ends.z = pyo.Var(bounds=(0, 1))
    ends.d[1].row.set_value(ends.x - ends.z >= 8)
    transform(ends, "gdp.mbigm", solver=solver, threads=1)
    assert optimum(ends) == 18


def test_partitioned_disjuncts(ends, optimum):
    ends.z = pyo.Var(bounds=(0, 1))
    ends.d[0].row.set_value(ends.x + ends.z <= 2)
    ends.d[1].row.set_value(ends.x - ends.z >= 8)
    options = {"variable_partitions": [[ends.x], [ends.z]], "compute_bounds_method": compute_fbbt_bounds}
    transform(ends, "gdp.partition_disjuncts", **options)
    assert optimum(ends) == 18


def test_a_scaled_model(ends, optimum):
    transform(ends, "gdp.hull")
    ends.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    ends.scaling_factor.update_values([(ends.x, 100), (ends.least, -0.5), (ends.cost, 2)])
    assert optimum(ends) == 18
    scaling = pyo.TransformationFactory("core.scale_model")
    assert optimum(scaling.create_using(ends, rename=False)) == 36


@pytest.mark.parametrize("load_solutions", [True, False])
def test_relaxed_indicators_keep_their_fractions(ends, solver, load_solutions):
    ends.far = pyo.BooleanVar()
    ends.rule = pyo.LogicalConstraint(expr=ends.far.equivalent_to(ends.d[1].indicator_var))
    transform(ends, "core.logical_to_linear gdp.hull core.relax_integer_vars")
    results = solver.solve(ends, load_solutions=load_solutions)
    if not load_solutions:
        ends.solutions.load_from(results)
    assert (pyo.value(ends.cost), results.problem.upper_bound) == pytest.approx((8.75, 8.75))
    assert ends.far.get_associated_binary().value == pytest.approx(3 / 8)
    assert ends.far.value is None and ends.d[1].indicator_var.value is None


@pytest.mark.parametrize("names", ["gdp.hull", "gdp.hull core.relax_integer_vars"])
def test_indicators_fixed_at_a_fraction(ends, optimum, names):
    transform(ends, names)
    for disjunct in ends.d.values():
        disjunct.binary_indicator_var.fix(0.5, skip_validation=True)
    assert optimum(ends) == 10


@pytest.mark.parametrize("names", ["", "gdp.bigm"])
def test_indicators_fixed_as_another_solver_left_them(ends, optimum, names):
    transform(ends, names)
    ends.d[0].binary_indicator_var.fix(3e-7, skip_validation=True)
    ends.d[1].binary_indicator_var.fix(1 - 2e-7, skip_validation=True)
    assert optimum(ends) == 18


def test_a_disjunction_with_a_relaxed_indicator_is_refused(ends, solver):
    ends.d[1].binary_indicator_var.domain = pyo.UnitInterval
    with pytest.raises(gdpc.ModelError, match=r"'d\[1\].indicator_var'.* relaxed"):
        solver.solve(ends)


@pytest.fixture
def complementary(m):
    m.y = pyo.Var(bounds=(0, 10))
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 2) ** 2)
    return m


@pytest.mark.parametrize("names", ["mpec.simple_disjunction", "mpec.simple_nonlinear"])
def test_complementarity(complementary, optimum, names):
    transform(complementary, names)
    assert optimum(complementary) == 1


@pytest.mark.parametrize("names", ["mpec.nl", "mpec.standard_form"])
def test_a_marked_complementarity_is_refused(complementary, solver, names):
    transform(complementary, names)
    with pytest.raises(gdpc.ModelError, match="'pair.c'.* complementarity"):
        solver.solve(complementary)


def test_arcs(m, solver, optimum):
    m.y = pyo.Var(bounds=(3, 10))
    m.source, m.sink = Port(initialize={"flow": m.x}), Port(initialize={"flow": m.y})
    m.pipe = Arc(source=m.source, destination=m.sink)
    m.cost = pyo.Objective(expr=m.x)
    with pytest.raises(gdpc.ModelError, match="Arc 'pipe'"):
        solver.solve(m)
    transform(m, "network.expand_arcs")
    assert optimum(m) == 3


@pytest.mark.parametrize("names", ["dae.finite_difference", "dae.collocation"])
def test_differential_equations(m, solver, optimum, names):
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.rate = DerivativeVar(m.level)
    m.area = Integral(m.t, wrt=m.t, rule=lambda m, t: m.level[t])
    m.level[0].fix(1)
    m.fill = pyo.Constraint(m.t, rule=lambda m, t: m.rate[t] == 2)
    m.cost = pyo.Objective(expr=m.area)
    for expression, culprit in [(m.area, "Integral 'area'"), (m.rate[0], r"DerivativeVar 'rate\[0\]'")]:
        outside = pyo.ConcreteModel()
        outside.cost = pyo.Objective(expr=expression)
        with pytest.raises(gdpc.ModelError, match=culprit):
            solver.solve(outside)
    transform(m, names, nfe=3)
    assert optimum(m) == 2


@pytest.mark.parametrize("form", ["CC", "DCC", "MC", "INC", "LOG", "DLOG"])
def test_piecewise(m, optimum, form):
    m.y = pyo.Var()
    shape = {"pw_pts": [0, 2, 5, 7, 10], "f_rule": [4, 1, 6, 2, 9], "pw_constr_type": "EQ"}
    m.curve = pyo.Piecewise(m.y, m.x, pw_repn=form, **shape)
    m.least = pyo.Constraint(expr=m.x >= 4)
    m.cost = pyo.Objective(expr=m.y)
    assert optimum(m) == 2


@pytest.mark.parametrize("form", ["inner_repn_gdp", "outer_repn_gdp", "nested_inner_repn_gdp", "multiple_choice"])
def test_a_piecewise_linear_function(m, solver, optimum, form):
    m.curve = PiecewiseLinearFunction(tabular_data={0: 4, 2: 1, 5: 6, 7: 2, 10: 9})
    m.least = pyo.Constraint(expr=m.x >= 4)
    m.cost = pyo.Objective(expr=m.curve(m.x))
    with pytest.raises(gdpc.ModelError, match="'cost'"):
        solver.solve(m)
    transform(m, f"contrib.piecewise.{form}")
    assert optimum(m) == 2
