"""How much noise to forgive in a point that a person or another solver supplies."""

import numpy as np

from gdpc.backend.clock import Clock
from gdpc.backend.scaling.sizes import estimate_sizes
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower

_SHARE = 0.1  # of a variable's estimated size


def least_sizes(model: Model) -> list[float]:
    """Other solvers write 1e-9 for zero, so a small value may move as if it were this large."""
    with np.errstate(all="ignore"):
        return (_SHARE * estimate_sizes(lower(model), Clock()).variables).tolist()
