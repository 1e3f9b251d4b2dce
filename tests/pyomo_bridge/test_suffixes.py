"""Duals and reduced costs, by Pyomo's signs."""

import pyomo.environ as pyo
import pytest
from pytest import approx


@pytest.fixture
def priced(m):
    m.y, m.held = pyo.Var(bounds=(1, 5)), pyo.Var()
    m.held.fix(3)
    m.cost = pyo.Objective(expr=2 * m.x + 5 * m.y)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "relation",
    [
        lambda m: m.x + m.y >= 3,
        lambda m: -m.x - m.y <= -3,
        lambda m: (3, m.x + m.y, 8),
        lambda m: (-8, -m.x - m.y, -3),
        lambda m: m.x + m.y == 3,
        lambda m: pyo.expr.EqualityExpression((3, m.x + m.y)),
        lambda m: m.x >= 3 - m.y,
        lambda m: m.held <= m.x + m.y,
        lambda m: m.held == m.x + m.y,
    ],
)
def test_a_dual_is_the_rate_for_raising_the_constraints_bounds(priced, solver, relation, sense):
    priced.cost.set_value(int(sense) * priced.cost.expr)
    priced.cost.sense = sense
    priced.meet = pyo.Constraint(expr=relation(priced))
    solver.solve(priced)
    dual, before = priced.dual[priced.meet], pyo.value(priced.cost)
    assert (priced.rc[priced.x], priced.rc[priced.y]) == approx((0, 3 * int(sense)))
    priced.meet.set_value((priced.meet.lower, priced.meet.body - 0.5, priced.meet.upper))
    solver.solve(priced)
    assert dual == approx((pyo.value(priced.cost) - before) / 0.5)


def test_loading_later_fills_the_suffixes(priced, solver):
    priced.meet = pyo.Constraint(expr=priced.x + priced.y >= 3)
    results = solver.solve(priced, load_solutions=False)
    assert not priced.dual
    priced.solutions.load_from(results)
    assert (priced.dual[priced.meet], priced.rc[priced.y]) == approx((2, 3))
