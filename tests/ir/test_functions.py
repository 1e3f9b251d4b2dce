"""Every function of a model has partial derivatives that agree with its values."""

import math
import random

import pytest

from gdpc.ir import functions


@pytest.mark.parametrize("name", functions.DEFINITIONS)
def test_partials_match_central_differences(name):
    rng, step = random.Random(name), 1e-6
    for _ in range(20):
        args = [rng.uniform(0.1, 0.9) for _ in range(functions.DEFINITIONS[name].arity or 3)]
        for place, partial in enumerate(functions.partials(name, args)):
            left, right = ([arg + way * step * (i == place) for i, arg in enumerate(args)] for way in (-1, 1))
            difference = (functions.value(name, right) - functions.value(name, left)) / (2 * step)
            assert partial == pytest.approx(difference, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(("name", "args"), [("sqrt", [0.0]), ("log", [-1.0]), ("div", [1.0, 0.0]), ("exp", [1e3])])
def test_partials_are_nan_without_a_value_or_a_finite_slope(name, args):
    assert all(map(math.isnan, functions.partials(name, args)))


def test_an_unknown_function_is_refused():
    with pytest.raises(KeyError):
        functions.value("gamma", [1.0])
