"""What gdpc cannot take is refused by the name of the component."""

import pyomo.environ as pyo
import pytest
from pyomo import kernel
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.core.expr import NotEqualExpression
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

import gdpc
from gdpc.pyomo import from_pyomo, to_pyomo


@pytest.fixture
def parts(m):
    m.y = pyo.BooleanVar([1, 2])
    m.k = pyo.Var([1, 2], domain=pyo.NonNegativeIntegers)
    m.unset = pyo.Param(mutable=True)
    m.zero = pyo.Param(mutable=True, initialize=0)
    m.endless = pyo.Param(mutable=True, initialize=float("inf"))
    m.outside = pyo.ExternalFunction(lambda a: a)
    m.time = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.time)
    m.one, m.two = Disjunct(), Disjunct()
    m.side = Disjunction(expr=[m.one, m.two])
    m.cost = pyo.Objective(expr=m.x + m.k[1])
    return m


@pytest.mark.parametrize(
    ("culprit", "cause"),
    [
        (lambda m: pyo.Constraint(expr=pyo.floor(m.x) == 1), "floor"),
        (lambda m: pyo.Constraint(expr=pyo.acosh(m.x) == 1), "acosh"),
        (lambda m: pyo.Constraint(expr=m.outside(m.x) == 1), "outside"),
        (lambda m: pyo.Constraint(expr=pyo.Expr_if(m.x >= 1, 1, m.x) == 1), "Expr_if"),
        (lambda m: pyo.Constraint(expr=m.unset * m.x == 1), "'unset' has no value"),
        (lambda m: pyo.Constraint(expr=m.x / m.zero == 1), "has no value"),
        (lambda m: pyo.Constraint(expr=m.x >= pyo.log(m.zero)), "has no value"),
        (lambda m: pyo.LogicalConstraint(expr=m.y[1].implies(m.x >= 1)), "comparison"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.atleast(m.k[1], m.y)), "count"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.all_different(m.k)), "all_different"),
        (lambda m: pyo.Constraint(expr=m.x >= m.level[m.k[1]]), "variable index"),
        (lambda m: pyo.Constraint(expr=m.x >= m.outside(m.unset)), "has no value"),
        (lambda m: pyo.Constraint(expr=m.x**m.endless <= 1), "infinite"),
        (lambda m: pyo.Constraint(expr=NotEqualExpression((m.x, 0))), "!="),
        (lambda m: MatrixConstraint([1], [0], [0, 1], [3], [None], [m.x]), "MatrixConstraint"),
        (lambda m: Complementarity(expr=complements(m.x >= 0, m.k[1] >= 0)), "Complementarity"),
        (lambda m: DerivativeVar(m.level), "DerivativeVar"),
        (lambda m: pyo.Objective(expr=m.x), "Objective"),
        (lambda m: Disjunct(), "in no Disjunction"),
    ],
)
@pytest.mark.parametrize("place", ["", "one"])
def test_a_component_is_refused_by_name(parts, culprit, cause, place):
    block = parts.component(place) if place else parts
    block.culprit = culprit(parts)
    with pytest.raises(gdpc.ModelError, match=cause) as refused:
        from_pyomo(parts)
    assert f"'{block.culprit.name}'" in str(refused.value)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.x.fix(), "'x': it is fixed at None"),
        (lambda m: m.x.fix(11, skip_validation=True), "'x': it is fixed at 11, outside"),
        (lambda m: m.x.setub(m.unset), "'x': a bound has no value"),
        (lambda m: setattr(m.x, "domain", pyo.RangeSet(0, 1e6, 2)), "'x': its domain"),
        (lambda m: setattr(m.x, "domain", pyo.Set(initialize=["a", 1])), "'x': its domain"),
        (lambda m: m.deactivate(), "it is deactivated"),
        (lambda m: m.add_component("sosno", pyo.Suffix(initialize=[(m.x, 1)])), "'sosno': it declares"),
        (lambda m: (m.one.deactivate(), m.one.indicator_var.unfix()), "'one': it is deactivated"),
        (lambda m: m.add_component("again", Disjunction(expr=[m.one, m.two])), "'one': it is in more than one"),
    ],
)
def test_a_faulty_state_is_refused_by_name(parts, solver, spoil, message):
    spoil(parts)
    with pytest.raises(gdpc.ModelError, match=message):
        solver.solve(parts)


def test_what_is_not_a_concrete_model_is_refused():
    with pytest.raises(gdpc.ModelError, match="create_instance"):
        from_pyomo(pyo.AbstractModel())
    with pytest.raises(gdpc.ModelError, match="kernel"):
        from_pyomo(kernel.block())
    with pytest.raises(TypeError, match="ConcreteModel"):
        from_pyomo("model.py")


def test_lmtd_has_no_counterpart_in_pyomo():
    with pytest.raises(gdpc.ModelError, match="lmtd") as refused:
        to_pyomo(gdpc.parse("var a, b in [1, 2];\nminimize lmtd(a, b);"))
    assert refused.value.span.line == 2
