"""Closes a box in which all that matters is fixed, where intervals cannot: at a pole they are never exactly zero."""

import numpy as np

from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.incumbent import Incumbent
from gdpc.ir.feasibility import fixed_values_fail, is_beyond_precision, is_feasible


def is_decided_as_written(own: Box, incumbent: Incumbent) -> bool:
    """Whether a box of the model's variables holds no better point than the incumbent, which it may supply."""
    exact = incumbent.exact
    is_fixed = own[0] == own[1]
    point = exact.snapped(np.clip(0.0, *own))
    if is_beyond_precision(exact.program.model, point.tolist()):
        return False
    values = exact.tape.values(point)
    if is_fixed.all():
        incumbent.offer(point)
        is_worse = values[exact.program.objective] >= incumbent.value - 1e-12 * abs(incumbent.value)
        return bool(is_worse) or not is_feasible(exact.program.model, point.tolist())
    if fixed_values_fail(exact.program.model, point.tolist(), is_fixed.tolist()):
        return True
    domain_conditions = exact.domain_conditions(values)
    is_undefined = np.isnan(values[domain_conditions]) & ~exact.tape.depending_on(~is_fixed)[domain_conditions]
    return bool(is_fixed[exact.integer].all() and is_undefined.any())
