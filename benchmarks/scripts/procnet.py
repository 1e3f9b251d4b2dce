"""`procnet.py ROUTE LIMIT`: procnet.gdp in Pyomo."""

import json
import sys
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from benchmarks.pyomo_peer import solve


def build() -> Any:
    m = pyo.ConcreteModel()
    m.x = pyo.Var([2, 4, 6, 7, 8], bounds={2: (0, 12), 4: (0, 5), 6: (0, 5), 7: (0, 10), 8: (0, 9)})
    m.c1 = pyo.Var(bounds=(0, 60))
    m.c = pyo.Var(bounds=(0, 60))
    x = m.x
    m.Z = pyo.Objective(expr=1.8 * x[2] + 0.5 * x[7] - 4 * x[8] + 7 * x[6] + m.c1 + m.c)
    m.mix = pyo.Constraint(expr=x[4] + x[6] == x[7])
    m.least_feed = pyo.Constraint(expr=x[2] >= 4)
    m.cost = pyo.Constraint(expr=m.c1 == 1.2 * x[7] + 0.5 * x[8])
    m.conversion = pyo.Constraint(expr=0.9 * x[7] == x[8])
    m.process = Disjunction(
        expr=[
            [pyo.exp(x[4]) - 1 == x[2], pyo.inequality(0, x[2], 5), m.c == x[4] + 0.5 * x[2] + 9],
            [pyo.exp(x[4] / 1.2) - 1 == x[2], pyo.inequality(7, x[2], 12), m.c == 1.2 * x[4] + 0.2 * x[2] + 6],
        ]
    )
    return m


if __name__ == "__main__":
    print(json.dumps(solve(build(), sys.argv[1], float(sys.argv[2]), [])))
