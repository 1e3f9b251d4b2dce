"""HiGHS, for large LPs that start cold, for those on which our own simplex method fails, and for MIPs."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.lp.rows import Rows
from gdpc.backend.lp.simplex import Claim, Simplex
from gdpc.kernels.simplex.loading import LARGEST
from gdpc.kernels.simplex.state import AT_LOWER, AT_UPPER, FAILED, INACTIVE, INFEASIBLE, OPTIMAL, UNBOUNDED

_TOLERANCES = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8}
_SIDES = np.array([AT_LOWER, INACTIVE, AT_UPPER, AT_LOWER, AT_LOWER], np.int8)  # by HighsBasisStatus
# Presolve would discard the ray of an infeasible LP, and HiGHS's scaling is thrown by the tiny entries of cuts.
PRESOLVED = {"presolve": "on", "simplex_scale_strategy": 0}
PLAIN = {"presolve": "off", "simplex_scale_strategy": 0}
RESCALED = {"presolve": "off", "simplex_scale_strategy": 2}
WITHOUT_SUB_MIPS = {f"mip_heuristic_run_{name}": False for name in ("rens", "rins", "root_reduced_cost")}
_SECONDS_PER_PAIR = 2e-8
BRIEF = 0.5  # seconds that may pass without a look at the clock


def blind_seconds(rows: Rows) -> float:
    """About how long HiGHS's presolve and MIP solver may ignore their time limit. They compare a row's entries."""
    return _SECONDS_PER_PAIR * float(np.square(rows.length, dtype=float).sum())


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", "small_matrix_value": 1e-11, **options}.items():
        highs.setOptionValue(name, value)
    return highs


@contextmanager
def solving(highs: Any, **listeners: Callable[[Any], None]) -> Iterator[None]:
    """For every call that may solve. The listeners go by the names of HiGHS's callbacks, such as `cbMipInterrupt`.

    HiGHS swallows what a listener raises, so that is raised here. It also keeps a pool of threads for each thread that
    has called it, refuses to run with another number while that lives, and hangs in a forked process, which inherits
    the pool but not its threads. So we neither use one that is there nor leave one behind.
    """
    errors: list[BaseException] = []

    def listen(name: str, event: Any) -> None:
        try:
            if not errors:
                listeners[name](event)
        except BaseException as error:
            errors.append(error)
        if errors and name.endswith("Interrupt"):
            event.interrupt()

    for name in listeners:
        getattr(highs, name).subscribe(partial(listen, name))
    highs.setOptionValue("threads", 1)
    highs.resetGlobalScheduler(False)
    try:
        yield
    finally:
        highs.resetGlobalScheduler(False)
        for name in listeners:
            getattr(highs, name).clear()
    if errors:
        raise errors[0]


def pass_model(highs: Any, cost: Array, rows: Rows, box: Array, integer: Mask | None = None) -> bool:
    """False if HiGHS refuses it, as it does an entry above 1e15. A run then ends with `kModelEmpty`."""
    if np.isnan(cost).any() or np.isnan(rows.value).any() or np.isnan(box).any():
        return False  # HiGHS would take it, and never return
    sizes = len(cost), len(rows.length), len(rows.value)
    kinds = np.zeros(sizes[0], np.int32) if integer is None else integer.astype(np.int32)
    row_wise, minimise = 2, 1
    ends = np.minimum(box[0], LARGEST), np.maximum(box[1], -LARGEST)  # HiGHS refuses a lower end above 1e20
    sides = np.where(rows.equal, 0.0, -np.inf), np.zeros(len(rows.equal))
    matrix = rows.start, rows.column, rows.value
    return bool(highs.passModel(*sizes, row_wise, minimise, 0.0, cost, *ends, *sides, *matrix, kinds).name != "kError")


def solve_with_highs(simplex: Simplex, options: dict[str, Any], cost: Array, box: Array) -> Claim:
    """Solves the LP as `simplex` scales it, from nothing, and leaves it the basis."""
    import highspy

    clock = simplex.clock
    clock.poll()
    lp, rows, statuses = simplex.problem(cost, box), simplex.rows, highspy.HighsModelStatus
    n, size = len(lp.cost), len(simplex.sides)
    limits = {"time_limit": clock.left, "simplex_iteration_limit": 1000 + 5 * size}
    highs = new_highs(solver="simplex", **options, **limits, **_TOLERANCES)
    unit, factor = lp.scale[:n].copy(), lp.scale[n:size].copy()
    scaled = rows._replace(value=rows.value * unit[rows.column] * factor.repeat(rows.length))
    pass_model(highs, lp.cost, scaled, np.array([lp.lower[:n], lp.upper[:n]]))
    # HiGHS can spin without counting iterations. Time spent waiting for other threads must not change the answer.
    patience = time.thread_time() + 1.0 + 2e-6 * size**2

    def poll(event: Any) -> None:
        event.interrupt(bool(clock.reason_to_stop()) or time.thread_time() > patience)

    with solving(highs, cbSimplexInterrupt=poll):
        highs.run()
    known, steps = highs.getInfoValue("simplex_iteration_count")
    steps = steps if known == highspy.HighsStatus.kOk else 0  # after a failure it is uninitialised
    clock.work += 1e-3 + 4e-6 * size + steps * (1e-5 + 2.5e-8 * size)

    status, nothing = highs.getModelStatus(), np.zeros(len(factor))
    if status in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible):
        return Claim(UNBOUNDED, unit, nothing)
    if status == statuses.kInfeasible:
        with solving(highs, cbSimplexInterrupt=poll):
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
