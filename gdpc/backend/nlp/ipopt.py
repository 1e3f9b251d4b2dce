"""Ipopt through CasADi. What it returns is a hint, whatever status it reports."""

from typing import Any

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock
from gdpc.backend.nlp.derivatives import Jacobian, has_wide_block
from gdpc.backend.nlp.stopper import stopper_for

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # an ipopt.opt in the working directory is not meant for us
    "max_iter": 200,
    "tol": 1e-7,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_iter": 5,
    "bound_relax_factor": 0.0,  # bounds guard the domains
    "mu_strategy": "adaptive",
    # Ipopt regularises a singular system by a power of the barrier parameter. Once huge numbers have made that NaN,
    # any power but the zeroth keeps it in one iteration for ever.
    "jacobian_regularization_exponent": 0.0,
    "jacobian_regularization_value": 1e-9,
}
_STATIC_PIVOTS = {"mumps_pivtol": 0.0, "mumps_pivtolmax": 0.0}


def sparse(row: Indices, column: Indices, value: Array, shape: tuple[int, int]) -> Any:
    import casadi

    return casadi.DM.triplet(row.tolist(), column.tolist(), casadi.DM(value), *shape)


class Ipopt:
    def __init__(self, unknowns: Any, objective: Any, constraints: Any, clock: Clock, **options: Any) -> None:
        import casadi

        self.clock = clock
        self.size = unknowns.numel() + constraints.numel()
        objective, constraints = casadi.densify(objective), casadi.densify(constraints)
        clock.poll()
        if has_wide_block(unknowns, objective, constraints):
            options["hessian_approximation"] = "limited-memory"
        jacobian = Jacobian(unknowns, constraints)
        if jacobian.is_overdetermined:
            options |= _STATIC_PIVOTS
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        quiet["inputs_check"] = False  # it would print a warning where fixed unknowns and equations outnumber unknowns
        self._stopper = stopper_for(clock)
        settings: dict[str, Any] = quiet | {"ipopt": _OPTIONS | options, "iteration_callback": self._stopper}
        if (jac_g := jacobian.function(clock.poll)) is not None:
            settings["jac_g"] = jac_g
        clock.poll()
        self._solver = casadi.nlpsol("local", "ipopt", {"x": unknowns, "f": objective, "g": constraints}, settings)
        self.ran_out = False  # of iterations, in the last solve
        clock.work += 3e-3 + 2e-5 * self.size

    def solve(self, start: Array, box: Array, lower: Array, upper: Array) -> Array | None:
        self.clock.poll()
        if not ((box[0] <= box[1]).all() and (lower <= upper).all()):
            return None
        try:
            found = self._solver(x0=start, lbx=box[0], ubx=box[1], lbg=lower, ubg=upper)["x"].full().ravel()
        except RuntimeError:
            return None
        finally:
            self._stopper.raise_held_error()
        stats = self._solver.stats()
        self.ran_out = stats.get("return_status") == "Maximum_Iterations_Exceeded"
        self.clock.work += 1e-3 + len(stats.get("iterations", {}).get("obj", ())) * (2e-4 + 3e-6 * self.size)
        return found if np.isfinite(found).all() else None
