"""HiGHS, for large LPs that start cold, for those on which our own simplex method fails, and for MIPs."""

from typing import Any

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.rows import Rows
from gdpc.backend.simplex import Claim, Simplex
from gdpc.kernels.simplex.loading import LARGEST
from gdpc.kernels.simplex.state import AT_LOWER, AT_UPPER, FAILED, INACTIVE, INFEASIBLE, OPTIMAL, UNBOUNDED

_TOLERANCES = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8}
_SIDES = np.array([AT_LOWER, INACTIVE, AT_UPPER, AT_LOWER, AT_LOWER], np.int8)  # by HighsBasisStatus
# Presolve would discard the ray of an infeasible LP, and HiGHS's scaling is thrown by the tiny entries of cuts.
PRESOLVED = {"presolve": "on", "simplex_scale_strategy": 0}
PLAIN = {"presolve": "off", "simplex_scale_strategy": 0}
RESCALED = {"presolve": "off", "simplex_scale_strategy": 2}


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    # The number of threads is left alone: HiGHS refuses to run if the process has used another.
    for name, value in {"output_flag": False, "parallel": "off", "small_matrix_value": 1e-11, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def pass_model(highs: Any, cost: Array, rows: Rows, box: Array, integer: Mask | None = None) -> None:
    sizes = len(cost), len(rows.length), len(rows.value)
    kinds = np.zeros(sizes[0], np.int32) if integer is None else integer.astype(np.int32)
    row_wise, minimise = 2, 1
    ends = np.minimum(box[0], LARGEST), np.maximum(box[1], -LARGEST)  # HiGHS refuses a lower end above 1e20
    sides = np.where(rows.equal, 0.0, -np.inf), np.zeros(len(rows.equal))
    highs.passModel(*sizes, row_wise, minimise, 0.0, cost, *ends, *sides, rows.start, rows.column, rows.value, kinds)


def solve_with_highs(simplex: Simplex, options: dict[str, Any], cost: Array, box: Array) -> Claim:
    """Solves the LP as `simplex` scales it, from nothing, and leaves it the basis."""
    import highspy

    clock = simplex.clock
    clock.poll()
    lp, rows, statuses = simplex.problem(cost, box), simplex.rows, highspy.HighsModelStatus
    n, size = len(lp.cost), len(lp.scale)
    patience = 1.0 + 2e-6 * size**2  # HiGHS can spin without counting iterations
    limits = {"time_limit": min(clock.left, patience), "simplex_iteration_limit": 1000 + 5 * size}
    highs = new_highs(**options, **limits, **_TOLERANCES)
    unit, factor = lp.scale[:n], lp.scale[n:]
    scaled = rows._replace(value=rows.value * unit[rows.column] * factor.repeat(rows.length))
    pass_model(highs, lp.cost, scaled, np.array([lp.lower[:n], lp.upper[:n]]))
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(clock.reason_to_stop())))
    highs.run()
    known, steps = highs.getInfoValue("simplex_iteration_count")
    steps = steps if known == highspy.HighsStatus.kOk else 0  # after a failure it is uninitialised
    clock.work += 1e-3 + 4e-6 * size + steps * (1e-5 + 2.5e-8 * size)

    status, nothing = highs.getModelStatus(), np.zeros(len(factor))
    if status in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible):
        return Claim(UNBOUNDED, unit, nothing)
    if status == statuses.kInfeasible:
        _, found, ray = highs.getDualRay()
        return Claim(INFEASIBLE, unit, -ray * factor if found and len(ray) == len(factor) else nothing)
    solution, basis = highs.getSolution(), highs.getBasis()
    point, duals = np.array(solution.col_value), np.array(solution.row_dual)
    finished = status in (statuses.kOptimal, statuses.kUnknown)
    if not (finished and solution.value_valid and len(duals) == len(factor) and np.isfinite(point).all()):
        return Claim(FAILED, unit, nothing)
    if basis.valid:
        simplex.load(rows, _SIDES[np.frombuffer(bytes(basis.col_status) + bytes(basis.row_status), np.uint8)])
    return Claim(OPTIMAL, point * unit, duals * factor / -simplex.cost_scale)
