"""A Reference is a second name. It moves nothing into a Disjunct, or out of one."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.subsystems import create_subsystem_block


@pytest.fixture
def ends(m):
    """x is at most 2 or at least 8, and as near to 6 as it can be."""
    m.d = Disjunct([0, 1])
    for disjunct, row in zip(m.d.values(), [m.x <= 2, m.x >= 8], strict=True):
        disjunct.part = pyo.Block()
        disjunct.part.row = pyo.Constraint(expr=row)
        disjunct.y = pyo.BooleanVar()
        disjunct.rule = pyo.LogicalConstraint(expr=disjunct.y.equivalent_to(disjunct.indicator_var) & disjunct.y)
        disjunct.inner = Disjunction(expr=[[row], [row, m.x == 5]])
    m.side = Disjunction(expr=list(m.d.values()))
    m.cost = pyo.Objective(expr=(m.x - 6) ** 2)
    return m


@pytest.mark.parametrize(
    "target",
    [
        lambda m: m.d[:].part.row,
        lambda m: m.d[:].part,
        lambda m: m.d[:].rule,
        lambda m: m.d[:].inner,
        lambda m: m.d[:].inner_disjuncts[:],
        lambda m: m.d[:].indicator_var,
        lambda m: m.d[:].binary_indicator_var,
        lambda m: m.d[0].part.row,
        lambda m: m.d,
        lambda m: m.side,
        lambda m: m.cost,
        lambda m: m.x,
        lambda m: [m.x, m.d[0].part.row],
    ],
)
@pytest.mark.parametrize("place", [lambda m: m, lambda m: m.d[1]], ids=["model", "disjunct"])
def test_a_reference_changes_nothing(ends, optimum, target, place):
    place(ends).alias = pyo.Reference(target(ends))
    assert optimum(ends) == 4


def test_a_reference_does_not_revive_a_disjunct(ends, optimum):
    ends.alias = pyo.Reference(ends.d[:].part.row)
    ends.d[1].deactivate()
    assert optimum(ends) == 16
    pyo.TransformationFactory("gdp.fix_disjuncts").apply_to(ends)
    assert optimum(ends) == 16


def test_what_the_model_would_lack_binds_at_its_reference(ends, optimum):
    ends.store = pyo.Block()
    ends.store.row = pyo.Constraint(expr=ends.x >= 9)
    ends.store.deactivate()
    ends.d[0].alias = pyo.Reference(ends.store.row)
    assert optimum(ends) == 4
    ends.d[1].alias = pyo.Reference(ends.store.row)
    assert optimum(ends) == 9


def test_a_block_of_references(ends, optimum):
    rows = create_subsystem_block([ends.d[0].part.row], [ends.x])
    rows.cost = pyo.Objective(expr=ends.cost.expr)
    assert optimum(rows) == 16

    whole = pyo.ConcreteModel()
    whole.side, whole.cost = pyo.Reference(ends.side), pyo.Reference(ends.cost)
    whole.rows = pyo.Reference(ends.d[:].part.row)
    assert optimum(whole) == 4
