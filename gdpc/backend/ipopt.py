"""Ipopt through CasADi. What it returns is a hint, whatever status it reports."""

from typing import Any

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock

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
}
_WIDEST_BLOCK = 170  # of a Hessian. CasADi's time grows as its fourth power, and nothing can interrupt it.


def sparse(row: Indices, column: Indices, value: Array, shape: tuple[int, int]) -> Any:
    import casadi

    return casadi.DM.triplet(row.tolist(), column.tolist(), casadi.DM(value), *shape)


def _has_wide_block(unknowns: Any, objective: Any, constraints: Any) -> bool:
    """As a function of a long sum gives, or a long product."""
    import casadi

    if unknowns.numel() <= _WIDEST_BLOCK:
        return False
    lagrangian = objective + casadi.dot(casadi.SX.sym("multiplier", constraints.numel()), constraints)
    entries = np.array(casadi.jacobian_sparsity(casadi.gradient(lagrangian, unknowns), unknowns).get_triplet(), int)
    lengths = np.bincount(entries[0])[entries].min(axis=0)  # so that one full row counts for little
    return bool(np.square(lengths, dtype=float).sum() > _WIDEST_BLOCK**4)


class Ipopt:
    def __init__(
        self, unknowns: Any, objective: Any, constraints: Any, clock: Clock, callback: Any = None, **options: Any
    ) -> None:
        import casadi

        self.clock = clock
        self.size = unknowns.numel() + constraints.numel()
        objective, constraints = casadi.densify(objective), casadi.densify(constraints)
        if _has_wide_block(unknowns, objective, constraints):
            options["hessian_approximation"] = "limited-memory"
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        settings: dict[str, Any] = quiet | {"ipopt": _OPTIONS | {"max_wall_time": min(clock.left, 1e8)} | options}
        if callback is not None:
            settings["iteration_callback"] = callback
        self._problem = {"x": unknowns, "f": objective, "g": constraints}
        self._settings = settings
        self._solver = casadi.nlpsol("local", "ipopt", self._problem, settings)
        self._allowed = clock.left
        self.ran_out = False  # of iterations, in the last solve
        clock.work += 3e-3 + 2e-5 * self.size

    def solve(self, start: Array, box: Array, lower: Array, upper: Array) -> Array | None:
        import casadi

        self.clock.poll()
        if self.size > 300 and self._allowed > self.clock.left + 0.5:  # the time limit is fixed when a solver is built
            self._allowed = self._settings["ipopt"]["max_wall_time"] = self.clock.left
            self._solver = casadi.nlpsol("local", "ipopt", self._problem, self._settings)
        try:
            found = self._solver(x0=start, lbx=box[0], ubx=box[1], lbg=lower, ubg=upper)["x"].full().ravel()
        except RuntimeError:
            return None
        stats = self._solver.stats()
        self.ran_out = stats.get("return_status") == "Maximum_Iterations_Exceeded"
        self.clock.work += 1e-3 + len(stats.get("iterations", {}).get("obj", ())) * (2e-4 + 3e-6 * self.size)
        return found if np.isfinite(found).all() else None
