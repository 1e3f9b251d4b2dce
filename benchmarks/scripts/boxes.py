"""`boxes.py ROUTE LIMIT N`: boxes.gdp in Pyomo."""

import json
import sys
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from benchmarks.pyomo_peer import solve


def build(n: int) -> Any:
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(n)
    m.x = pyo.Var(m.I, bounds=(0, 3))
    m.y = pyo.Var(m.I, bounds=(0, 3))
    m.Z = pyo.Objective(expr=sum((v[i] - 0.5) ** 2 - pyo.exp(0.8 * (v[i] - 0.7)) for i in m.I for v in (m.x, m.y)))
    m.region = Disjunction(
        m.I,
        rule=lambda m, i: [
            [pyo.inequality(0, m.x[i], 0.4), pyo.inequality(0, m.y[i], 0.4)],
            [pyo.inequality(2.5, m.x[i], 3), pyo.inequality(2.5, m.y[i], 3)],
        ],
    )
    return m


if __name__ == "__main__":
    print(json.dumps(solve(build(int(sys.argv[3])), sys.argv[1], float(sys.argv[2]), [])))
