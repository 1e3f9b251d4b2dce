"""A peer's whole process: transform a Pyomo model, solve it, print the answer as one line of JSON.

`python -m benchmarks.pyomo_peer PICKLE ROUTE LIMIT`. It imports nothing of gdpc.
"""

import json
import math
import pickle
import re
import sys
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.solvers.scip import base as scip_interface
from pyomo.core.expr import AbsExpression
from pyomo.gdp import Disjunction

from benchmarks.tolerances import ABS_GAP, GAP

_INTERFACES = {"scip": "scip_direct", "gurobi": "gurobi_direct_minlp"}
# Pyomo reads SCIP's log from a pipe, in a thread that cannot run while SCIP does: a long log would hang it.
# SCIP keeps all its points, since the primal integral needs the early ones.
_OPTIONS = {"scip": {"display/verblevel": 0, "limits/maxsol": 10_000}, "gurobi": {}}
_STATUSES = {
    "convergenceCriteriaSatisfied": "optimal",
    "provenInfeasible": "infeasible",
    "unbounded": "unbounded",
}
_GUROBI_ROOT_LINE = re.compile(r"^[ H*]\s+0\s+\d+\s.*?(-?[\d.]+(?:e[+-]\d+)?)\s+(?:[\d.]+%|-)\s+\S+\s+\d+s$", re.M)

# SCIP has `abs`, and Pyomo's interface has a handler for it that its table leaves out. That is no fair refusal.
scip_interface._operator_map.setdefault(AbsExpression, scip_interface._handle_unary)


def solve(model: Any, route: str, limit: float, variables: list[Any]) -> dict[str, Any]:
    """`route` is a solver and a transformation, as in `scip-hull`."""
    name, transformation = route.split("-")
    if any(model.component_data_objects((Disjunction, pyo.LogicalConstraint))):
        pyo.TransformationFactory(f"gdp.{transformation}").apply_to(model)
    solver = SolverFactory(_INTERFACES[name])
    results = solver.solve(
        model,
        threads=1,
        time_limit=limit,
        rel_gap=GAP,
        abs_gap=ABS_GAP,
        solver_options=_OPTIONS[name],
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    status = _STATUSES.get(results.termination_condition.name, "limit")
    has_point = results.solution_status != SolutionStatus.noSolution and status in ("optimal", "limit")
    if has_point:
        results.solution_loader.load_vars()
    if name == "scip":
        scip = solver._solver_model
        nodes, root_bound, seconds = scip.getNTotalNodes(), scip.getDualboundRoot(), scip.getSolvingTime()
        improvements = sorted((scip.getSolTime(each), scip.getSolObjVal(each)) for each in scip.getSols())
    else:
        nodes, improvements = int(results.extra_info.NodeCount), None  # its log has whole seconds only
        seconds = results.timing_info.timer.get_total_time("optimize")
        root_bound = float([math.inf, *_GUROBI_ROOT_LINE.findall(results.solver_log)][-1])
    return {
        "status": status,
        "objective": _finite(results.incumbent_objective) if has_point else None,
        "bound": _finite(results.objective_bound),
        "root_bound": _finite(root_bound if nodes > 1 else results.objective_bound),
        "nodes": nodes,
        "seconds": seconds,
        "improvements": improvements,
        "point": [variable.value for variable in variables] if has_point else None,
    }


def _finite(number: float | None) -> float | None:
    return number if number is not None and abs(number) < 1e20 else None  # SCIP's infinity


def main(path: str, route: str, limit: str) -> None:
    with open(path, "rb") as file:
        model, variables = pickle.load(file)
    try:
        answer = solve(model, route, float(limit), variables)
    except Exception as error:  # whatever Pyomo or the solver raises is its way of refusing
        answer = {"status": "refused", "reason": " ".join(f"{type(error).__name__}: {error}".split())[:200]}
    print("\n" + json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
