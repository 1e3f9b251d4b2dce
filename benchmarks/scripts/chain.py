"""`chain.py ROWS`: builds chain.gdp in Pyomo, and does nothing with it."""

import sys
from typing import Any

import pyomo.environ as pyo


def build(rows: int) -> Any:
    n = rows // 2
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(n)
    m.demand = pyo.Param(m.I, initialize=lambda m, i: 1 + i % 7)
    m.stock = pyo.Var(pyo.RangeSet(0, n), bounds=(0, 20))
    m.make = pyo.Var(m.I, bounds=(0, 10))
    m.cost = pyo.Var(m.I, bounds=(0, 100))
    m.total = pyo.Objective(expr=sum(m.cost[i] + 0.1 * m.stock[i] for i in m.I))
    m.balance = pyo.Constraint(m.I, rule=lambda m, i: m.stock[i] == m.stock[i - 1] + m.make[i] - m.demand[i])
    m.price = pyo.Constraint(m.I, rule=lambda m, i: m.cost[i] >= m.demand[i] * pyo.log(1 + m.make[i]))
    return m


if __name__ == "__main__":
    build(int(sys.argv[1]))
