import math

import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.outcome import Settings
from gdpc.backend.search import schedule
from gdpc.backend.search.search import Search
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.separable import as_separable


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def read(text):
    """A search that has not begun, and the model's separable form."""
    search = Search(parse(text), Settings(), Clock())
    layout, box = search.base.layout, search.base.box
    if box is None:
        return search, None
    bounds = {quantity: tuple(box[:, column].tolist()) for quantity, column in layout.columns[0].items()}
    return search, as_separable(search.incumbent.exact.program, bounds, search.clock.poll)


def solved_by_the_tree(text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "_DECOMPOSITION_AFTER", math.inf)
        return solve(parse(text), Settings(gap=1e-6, node_limit=5000))
