"""The leading terms of a series are those of its function, and what cannot be known is not claimed."""

import math

import pytest

from gdpc.backend.search import growth as g

S, SMALL, ONE = g.term(1.0, g.LINEAR), g.term(1.0, g.INVERSE), g.term(1.0)


def minus(a, b):
    return g.combination([(1.0, a), (-1.0, b)])


def plus(a, number):
    return g.combination([(1.0, a)], number)


@pytest.mark.parametrize(
    ("series", "coefficient", "order"),
    [
        (minus(g.power(plus(S, 1.0), 3.0), g.power(S, 3.0)), 3, (0, 2, 0)),
        (minus(g.power(plus(S, 4.0), 0.5), g.power(S, 0.5)), 2, (0, -0.5, 0)),
        (g.log(g.power(SMALL, 2.0)), -2, (0, 0, 1)),
        (g.quotient(ONE, g.log(plus(SMALL, 1.0))), 1, (0, 1, 0)),
        (minus(g.power(S, 9.0), g.exp(plus(S, 1.0))), -math.e, (1, 0, 0)),
        (g.product(S, g.exp(minus(g.ZERO, S))), 1, (-1, 1, 0)),
        (g.exp(g.log(S)), 1, (0, 1, 0)),
        (g.quotient(g.sin(SMALL), SMALL), 1, g.CONSTANT),
        (g.quotient(ONE, g.cos(plus(SMALL, math.pi / 2))), -1, (0, 1, 0)),
        (minus(g.sin(S), S), -1, (0, 1, 0)),
        (g.tanh(minus(g.ZERO, S)), -1, g.CONSTANT),
        (g.maximum(minus(ONE, S), SMALL), 1, g.INVERSE),
        (g.log_mean(S, ONE), 1, (0, 1, -1)),
    ],
)
def test_leading_term(series, coefficient, order):
    assert series.order == order
    assert series.at(order).value == pytest.approx(coefficient)


@pytest.mark.parametrize(
    "series",
    [
        g.product(S, g.sin(S)),
        g.product(S, g.term(1e-9, doubt=1e-3)),
        minus(g.product(g.power(S, 0.1), g.power(S, 0.2)), g.power(S, 0.3)),
        g.combination([(0.1, S), (0.2, S), (-0.3, S)]),
    ],
)
def test_sign_is_not_claimed(series):
    assert series.sign == 0


@pytest.mark.parametrize("argument", [minus(ONE, S), g.sin(S), g.ZERO])
def test_a_logarithm_needs_an_argument_that_stays_positive(argument):
    with pytest.raises(g.UnknownGrowthError):
        g.log(argument)
