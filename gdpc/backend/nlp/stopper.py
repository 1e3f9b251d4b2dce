"""Ends Ipopt's iterations when the clock says so. Ipopt's own time limit is fixed once a solver is built."""

import functools
from typing import Any

from gdpc.backend.clock import Clock


def stopper_for(clock: Clock) -> Any:
    """An `iteration_callback`. It must be kept for as long as its solver, which holds no reference to it."""
    stopper = _stopper_class()()
    stopper.clock = clock
    stopper.construct("stop", {})
    return stopper


@functools.cache
def _stopper_class() -> Any:
    import casadi

    class Stopper(casadi.Callback):
        clock: Clock
        error: BaseException | None = None

        def get_n_in(self) -> int:
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, _: int) -> Any:
            return casadi.Sparsity(0, 0)  # so that no iterate is copied

        def eval(self, _: Any) -> list[int]:
            try:
                return [int(bool(self.clock.reason_to_stop()))]
            except BaseException as error:  # CasADi would print it and go on
                self.error = error
                return [1]

        def raise_held_error(self) -> None:
            error, self.error = self.error, None
            if error is not None:
                raise error

    return Stopper
