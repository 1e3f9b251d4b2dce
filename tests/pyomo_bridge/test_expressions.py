"""Arithmetic, variables' domains, and expressions of unusual size."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunction

import gdpc
from gdpc.ir.evaluate import Evaluator
from gdpc.pyomo import from_pyomo

FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh atanh"


@pytest.mark.parametrize(
    "expression",
    [
        *(lambda m, name=name: getattr(pyo, name)(m.x * m.y) for name in FUNCTIONS.split()),
        lambda m: abs(m.x - m.y) - (m.x + 2) / 4 + 3 / m.y - m.x / m.y,
        lambda m: -(m.x**m.y) + 2**m.x + m.y**-1.5,
        lambda m: (2 * m.x) * (3 * m.y) * m.x * -(m.y + 1),
        lambda m: MaxExpression((m.x, m.y, 0.5)) - 3 * MinExpression((m.x, m.y)),
        lambda m: np.float64(2) * m.x + np.int64(3) * m.y ** np.int32(2),
        lambda m: pyo.floor(m.p) * m.x + pyo.atan(m.p) + pyo.ceil(m.fixed) * m.y,
        lambda m: pyo.Expr_if(m.p >= 2, m.x, pyo.floor(m.y)),
        lambda m: (m.x - 5) ** m.fixed,
        lambda m: m.x * m.length(m.p, "text"),
    ],
)
def test_the_value_is_pyomos(m, expression):
    m.y, m.fixed, m.p = pyo.Var(), pyo.Var(), pyo.Param(mutable=True, initialize=2.5)
    m.x.value, m.y.value = 0.3, 1.7
    m.fixed.fix(2)
    m.length = pyo.ExternalFunction(lambda scale, text: scale * len(text))
    m.cost = pyo.Objective(expr=expression(m))
    value = Evaluator([0.3, 1.7, 2]).value(from_pyomo(m)._ir.objective.expression)
    assert value == pytest.approx(pyo.value(m.cost), rel=1e-12)


@pytest.mark.parametrize(
    ("declaration", "nearest"),
    [
        ({"domain": pyo.Reals}, 3.4),
        ({"domain": pyo.NonPositiveReals}, 0),
        ({"domain": pyo.UnitInterval, "bounds": (-5, 5)}, 1),
        ({"domain": pyo.Binary}, 1),
        ({"domain": pyo.Integers}, 3),
        ({"domain": pyo.PositiveIntegers, "bounds": (3.2, 8.5)}, 4),
        ({"domain": pyo.RangeSet(0, 10, 5)}, 5),
        ({"domain": pyo.RangeSet(0.75, 5.75, 1)}, 3.75),
        ({"domain": pyo.Set(initialize=[1, 2.5, 7])}, 2.5),
    ],
)
def test_domains(m, optimum, declaration, nearest):
    declaration["domain"].construct()
    m.y = pyo.Var(**declaration)
    m.cost = pyo.Objective(expr=abs(m.y - 3.4))
    assert optimum(m) == abs(nearest - 3.4)


def test_crossed_bounds_are_infeasible(m, solver):
    m.y = pyo.Var(domain=pyo.Integers, bounds=(0.2, 0.8))
    m.cost = pyo.Objective(expr=m.x)
    assert pyo.check_optimal_termination(solver.solve(m))
    m.cost.expr = m.x + m.y
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_ranged_one_sided_and_trivial_constraints(m, optimum):
    m.p = pyo.Param(mutable=True, initialize=float("inf"))
    m.rows = pyo.ConstraintList()
    for row in (pyo.inequality(2, 2 * m.x, 8), (None, m.x, 7), (0.5, m.x, None), m.x <= m.p, pyo.Constraint.Feasible):
        m.rows.add(row)
    m.cost = pyo.Objective(expr=m.x)
    assert optimum(m) == 1
    m.cost.sense = pyo.maximize
    assert optimum(m) == 4
    m.side = Disjunction(expr=[[pyo.Constraint.Infeasible], [m.x <= 3]])
    assert optimum(m) == 3


def test_a_domain_restricts_only_its_own_disjunct(m, optimum):
    m.x.setlb(-1)
    m.side = Disjunction(expr=[[pyo.log(m.x) >= 0], [m.x == -1]])
    m.cost = pyo.Objective(expr=m.x)
    assert optimum(m) == -1


def test_a_deep_expression_keeps_its_domain_in_its_disjunct(m, optimum):
    m.x.setlb(-1)
    deep = pyo.sqrt(m.x)
    for _ in range(600):
        deep = 0.5 * (deep + 2) - 1 + 0.5 * m.x
    m.side = Disjunction(expr=[[deep >= 4], [m.x == -1]])
    m.cost = pyo.Objective(expr=m.x)
    assert optimum(m) == -1
    m.side.disjuncts[1].deactivate()
    assert optimum(m) == 4
    assert gdpc.solve(gdpc.parse(from_pyomo(m).to_text())).objective == pytest.approx(4, rel=2e-4)


def test_long_sums_and_products(m):
    m.y = pyo.Var(range(5000), initialize=1.0001)
    m.cost = pyo.Objective(expr=sum(m.y.values()) + pyo.prod(m.y.values()))
    model = from_pyomo(m)._ir
    at = Evaluator([variable.start or 0.0 for variable in model.variables])
    for definition in model.body.constraints:
        at.point[definition.left.index] = at.value(definition.right)
    assert at.value(model.objective.expression) == pytest.approx(5000 * 1.0001 + 1.0001**5000)


def test_named_expressions_are_shared_not_copied(m):
    m.level = pyo.Expression(range(21))
    m.level[0] = m.x
    for i in range(20):
        m.level[i + 1] = pyo.sin(m.level[i]) + pyo.cos(m.level[i])
    m.cost = pyo.Objective(expr=m.level[20])
    model = from_pyomo(m)._ir
    sine, cosine = model.objective.expression.terms
    assert sine.args[0] is cosine.args[0] is model.lets[19].expression
