import numpy as np
import pytest

from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.backend.structures.blocks.detect import NotSeparableError, as_separable
from gdpc.language import parse
from tests.backend.searches import new_search


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def read(text):
    """A search that has not begun, and the model's separable form."""
    search = new_search(parse(text))
    layout, box = search.problem.base.layout, search.problem.base.box
    if box is None:
        return search, None
    bounds = {quantity: tuple(box[:, column].tolist()) for quantity, column in layout.columns[0].items()}
    try:
        return search, as_separable(search.incumbent.exact.program, bounds, search.clock.poll)
    except NotSeparableError:
        return search, None


def solved_by_the_tree(text):
    return solve(parse(text), Settings(gap=1e-6, node_limit=5000, disabled={"branch_and_price"}))
