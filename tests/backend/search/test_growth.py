"""The leading terms of a series are those of its function, and what cannot be known is not claimed."""

import math

import pytest

from gdpc.atoms import OPERATORS
from gdpc.atoms import asymptotics as g
from gdpc.ir.functions import DEFINITIONS, partials, value

S, SMALL, ONE = g.term(1.0, g.LINEAR), g.term(1.0, g.INVERSE), g.term(1.0)


def of(name, *args):
    return OPERATORS[name].function.growth(*args)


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
        (g.quotient(of("sin", SMALL), SMALL), 1, g.CONSTANT),
        (g.quotient(ONE, of("cos", plus(SMALL, math.pi / 2))), -1, (0, 1, 0)),
        (minus(of("sin", S), S), -1, (0, 1, 0)),
        (of("tanh", minus(g.ZERO, S)), -1, g.CONSTANT),
        (plus(of("atan", S), -math.pi / 2), -1, g.INVERSE),
        (of("sinh", minus(g.ZERO, S)), -0.5, (1, 0, 0)),
        (of("cosh", minus(g.ZERO, S)), 0.5, (1, 0, 0)),
        (of("signpower", minus(ONE, S), 2.0), -1, (0, 2, 0)),
        (g.maximum(minus(ONE, S), SMALL), 1, g.INVERSE),
        (of("lmtd", S, ONE), 1, (0, 1, -1)),
    ],
)
def test_leading_term(series, coefficient, order):
    assert series.order == order
    assert series.at(order).value == pytest.approx(coefficient)


@pytest.mark.parametrize(
    "series",
    [
        g.product(S, of("sin", S)),
        g.product(S, g.term(1e-9, doubt=1e-3)),
        minus(g.product(g.power(S, 0.1), g.power(S, 0.2)), g.power(S, 0.3)),
        g.combination([(0.1, S), (0.2, S), (-0.3, S)]),
    ],
)
def test_sign_is_not_claimed(series):
    assert series.sign == 0


@pytest.mark.parametrize("argument", [minus(ONE, S), of("sin", S), g.ZERO])
def test_a_logarithm_needs_an_argument_that_stays_positive(argument):
    with pytest.raises(g.UnknownGrowthError):
        g.log(argument)


@pytest.mark.parametrize("argument", [S, plus(SMALL, 1.0), plus(SMALL, -2.0), of("sin", S)])
@pytest.mark.parametrize("name", ["asin", "acos"])
def test_an_inverse_wave_needs_an_argument_that_stays_inside_its_domain(name, argument):
    with pytest.raises(g.UnknownGrowthError):
        of(name, argument)


@pytest.mark.parametrize("name", [name for name in OPERATORS if name in DEFINITIONS])
def test_every_function_has_its_value_and_slope_at_a_limit(name):
    args = [0.6, 0.4][: DEFINITIONS[name].arity]
    rest = args[1:] if OPERATORS[name].has_exponent else map(g.term, args[1:])
    series = of(name, plus(SMALL, args[0]), *rest)
    assert series.at(g.CONSTANT).value == pytest.approx(value(name, args))
    assert series.at(g.INVERSE).value == pytest.approx(partials(name, args)[0])
