"""Python may have computed a number that is zero but for rounding."""

import sys

import pyomo.environ as pyo
import pytest

REST = 0.1 + 0.2 - 0.3


def needs_a_unit(m, row):
    m.on = pyo.Var(domain=pyo.Binary)
    m.row, m.switch = pyo.Constraint(expr=row), pyo.Constraint(expr=m.x <= 10 * m.on)
    m.cost = pyo.Objective(expr=1 + m.on)


@pytest.mark.parametrize(
    "row", [lambda x: x >= REST, lambda x: x == -REST, lambda x: x**2 - REST >= 0, lambda x: x <= 110000 - 1.1 * 100000]
)
def test_a_residue_counts_as_zero(m, optimum, row):
    needs_a_unit(m, row(m.x))
    assert optimum(m) == 1


def test_a_residue_does_not_empty_a_range(m, optimum):
    m.x.setub(-REST)
    needs_a_unit(m, m.x <= 5)
    assert optimum(m) == 1


@pytest.mark.parametrize("least", [5e-17, sys.float_info.epsilon])
def test_a_number_that_is_meant_to_be_small_is_kept(m, optimum, least):
    needs_a_unit(m, m.x >= least)
    assert optimum(m) == 2
