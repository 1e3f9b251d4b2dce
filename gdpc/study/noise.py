"""How small a value must be to count as noise in a model, whatever its units."""

import numpy as np

from gdpc.backend.clock import Clock
from gdpc.backend.scaling.sizes import Sizes, estimate_sizes
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower

_SHARE = 0.1  # of a variable's estimated size


def sizes_of(model: Model, clock: Clock) -> Sizes:
    with np.errstate(all="ignore"):
        return estimate_sizes(lower(model, clock.poll), clock)


def least_sizes(model: Model) -> list[float]:
    """Other solvers write 1e-9 for zero, so a small value may move as if it were this large."""
    return (_SHARE * sizes_of(model, Clock()).variables).tolist()
