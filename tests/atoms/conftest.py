import numpy as np
import pytest


@pytest.fixture(autouse=True)
def silent_floating_point():
    with np.errstate(all="ignore"):
        yield
