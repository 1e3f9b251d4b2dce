"""Blocks, disjunctions, logic, and what is fixed or switched off."""

import itertools

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from gdpc.ir.feasibility import violations
from gdpc.pyomo import from_pyomo


@pytest.fixture
def floors(m):
    """Three disjuncts, which ask for x >= 1, 2 and 3."""
    m.floor = Disjunct([1, 2, 3])
    for i in m.floor:
        m.floor[i].row = pyo.Constraint(expr=m.x >= i)
    m.pick = Disjunction(expr=list(m.floor.values()))
    m.cost = pyo.Objective(expr=m.x)
    return m


def test_blocks_params_and_named_expressions(m, optimum):
    m.p = pyo.Param(mutable=True, initialize=2)
    m.unit = pyo.Block([1, 2])
    for i, unit in m.unit.items():
        unit.y = pyo.Var(bounds=(0, m.p * 5))
        unit.load = pyo.Expression(expr=i * unit.y**2)
        unit.size = Disjunction(expr=[[unit.y >= m.p], [unit.y == 0, m.x >= 7]])
    m.cost = pyo.Objective(expr=m.x + m.unit[1].load + m.unit[2].load)
    assert optimum(m) == 7
    m.p = 1
    assert optimum(m) == 3
    m.unit[1].load.expr = 20 * m.unit[1].y
    assert optimum(m) == 7


def test_fixed_indicators(floors, optimum):
    floors.floor[1].indicator_var.fix(False)
    assert optimum(floors) == 2
    floors.floor[3].binary_indicator_var.fix(1)
    assert optimum(floors) == 3
    assert floors.floor[3].indicator_var.fixed and not floors.floor[2].indicator_var.fixed


@pytest.mark.parametrize("unit", [1e-3, 1, 1e9])
@pytest.mark.parametrize(("error", "condition"), [(1e-9, "optimal"), (1e-2, "infeasible")])
def test_a_row_whose_variables_are_all_fixed(solver, unit, error, condition):
    m = pyo.ConcreteModel()
    m.flow, m.share = pyo.Var([1, 2]), pyo.Var()
    m.split = pyo.Constraint(expr=m.share**2 * m.flow[1] - m.flow[2] == 0)
    m.share.fix(1 / 3)
    m.flow[1].fix(unit / 7)
    m.flow[2].fix(unit / 63 * (1 + error))
    assert solver.solve(m).solver.termination_condition == condition


def test_deactivated_parts(floors, optimum):
    floors.other = pyo.Objective(expr=-floors.x)
    floors.other.deactivate()
    floors.extra = pyo.Block()
    floors.extra.far = Disjunction(expr=[[floors.x >= 8], [floors.x >= 9]])
    floors.extra.deactivate()
    floors.floor[1].unreadable = pyo.Constraint(expr=pyo.floor(floors.x) == 1)
    floors.floor[1].deactivate()
    assert optimum(floors) == 2
    floors.floor[3].row.deactivate()
    assert optimum(floors) == 0


def test_a_deactivated_disjunction_binds_only_what_is_forced(floors, optimum):
    floors.pick.deactivate()
    assert optimum(floors) == 0
    floors.floor[2].indicator_var.fix(True)
    assert optimum(floors) == 2


def test_inclusive_disjunction(floors, optimum):
    floors.cost.expr = floors.x - 2 * sum(floor.binary_indicator_var for floor in floors.floor.values())
    assert optimum(floors) == -1
    floors.pick.xor = False
    assert optimum(floors) == -3


def test_nested_disjunction(floors, optimum):
    floors.floor[1].inner = Disjunction(expr=[[floors.x >= 1.5], [floors.x >= 4]])
    floors.floor[2].inner = Disjunction(expr=[[floors.x >= 5], [floors.x >= 6]])
    assert optimum(floors) == 1.5
    selected = [d.indicator_var.value for i in (1, 2) for d in floors.floor[i].inner.disjuncts]
    assert selected == [True, False, False, False]


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_nested_indicator_is_free_while_its_parent_is_off(floors, optimum, transformation):
    inner = floors.floor[3].inner = Disjunction(expr=[[floors.x >= 8], [floors.x >= 9]])
    floors.both = pyo.LogicalConstraint(expr=pyo.land(d.indicator_var for d in inner.disjuncts))
    assert optimum(floors) == 1
    assert optimum(pyo.TransformationFactory(transformation).create_using(floors)) == 1
    floors.both.set_value(inner.disjuncts[1].indicator_var & floors.floor[3].indicator_var)
    assert optimum(floors) == 9


def test_logic_inside_a_disjunct_binds_only_there(floors, optimum):
    floors.y = pyo.BooleanVar()
    floors.floor[1].rule = pyo.LogicalConstraint(expr=floors.y & ~floors.y)
    assert optimum(floors) == 2


def test_a_boolean_and_its_binary_are_one(floors, optimum):
    floors.b, floors.y = pyo.Var(domain=pyo.Binary), pyo.BooleanVar()
    floors.y.associate_binary_var(floors.b)
    floors.rule = pyo.LogicalConstraint(expr=floors.floor[1].indicator_var.implies(floors.y))
    floors.cost.expr = floors.x + 0.5 * floors.b
    assert optimum(floors) == 1.5
    assert (floors.y.value, floors.b.value) == (True, 1)
    floors.y.fix(False)
    assert optimum(floors) == 2
    floors.y.unfix()
    floors.b.setub(0)
    assert optimum(floors) == 2


def test_several_booleans_share_a_binary(floors, optimum):
    floors.y = pyo.BooleanVar([1, 2])
    for y in floors.y.values():
        y.associate_binary_var(floors.floor[3].binary_indicator_var)
    floors.y[1].fix(True)
    assert optimum(floors) == 3
    assert floors.y[2].value and floors.floor[3].indicator_var.value


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b, c: ~a,
        lambda a, b, c: a & b | c,
        lambda a, b, c: pyo.lor(a, False) & pyo.land(b, True),
        lambda a, b, c: a.xor(b).xor(c),
        lambda a, b, c: a.implies(b.implies(c)),
        lambda a, b, c: a.equivalent_to(b | c),
        lambda a, b, c: pyo.exactly(2, a, b, ~c),
        lambda a, b, c: pyo.atmost(1, [a, b & c, True]),
        lambda a, b, c: pyo.atleast(2, a, pyo.exactly(1, b, c), c),
    ],
)
def test_logical_operators_have_pyomos_truth_tables(formula):
    m = pyo.ConcreteModel()
    m.y = pyo.BooleanVar(range(3))
    m.rule = pyo.LogicalConstraint(expr=formula(*m.y.values()))
    model = from_pyomo(m)._ir
    for point in itertools.product([False, True], repeat=3):
        m.y.set_values(dict(enumerate(point)))
        assert (not any(violations(model, point))) == pyo.value(m.rule.expr)


def test_count_if(m, optimum):
    m.y = pyo.BooleanVar(range(3))
    m.count = pyo.Constraint(expr=m.x == pyo.count_if(m.y[0], ~m.y[0], m.y[1] & m.y[2]))
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert optimum(m) == 2


def test_a_deep_formula(m, optimum):
    m.y = pyo.BooleanVar(range(400))
    chain = m.y[0]
    for y in list(m.y.values())[1:]:
        y.fix(True)
        chain = y.implies(chain)
    m.side = Disjunction(expr=[[m.x >= 1], [m.x >= 2]])
    m.rule = pyo.LogicalConstraint(expr=chain & m.y[0].implies(m.side.disjuncts[1].indicator_var))
    m.cost = pyo.Objective(expr=m.x)
    assert optimum(m) == 2
