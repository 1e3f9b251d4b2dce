import math

import pytest

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Sum, Var
from gdpc.language import parse


def objective(text):
    return parse(f"var x, y, z; bool Y, Z; minimize {text};").objective.expression


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3. + .5 + 1e-1 + 2E+1", 23.6),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("(-2)^3", -8),
        ("0^0", 1),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("8 - (4 - 2)", 6),
        ("10 - 7 % 4", 7),
        ("-7 % 4", 1),
        ("2 * 7 % 4", 2),
        ("1 / inf", 0),
        ("1 if false else 2 if true else 3", 2),
        ("1 if true else log(-1)", 1),
        ("1 if 1 > 2 and log(-1) > 0 else 5", 5),
        ("1 if (false -> log(-1) > 0) else 5", 1),
        ("1 if 1 < 2 <= 2 != 3 else 0", 1),
        ("1 if not 2 in 1..3 or true xor true else 0", 0),
        ("1 if (false -> false -> false) else 0", 1),
        ("1 if ((false -> false) -> false) else 0", 0),
        ("1 if (1, 'a') in {(1, 'a')} and 'b' not in {'a'} else 0", 1),
        ("3 * (2 > 1)", 3),
        ("floor(-1.5) + ceil(1.2) + len(2..5)", 4),
        ("sum(i for i in 1..0) + prod(i for i in 1..0)", 1),
        ("sum(100, i * j for i in 1..3, j in 1..i if j != 2)", 115),
        ("prod(i for i in 1..5) + min(4, i for i in 5..6) + max(2..9)", 133),
        ("abs(-2) + sqrt(9) + log10(100) + log(exp(1))", 8),
        ("exactly(2, i > 1 for i in 1..3) + any(false, true) + all(true, false)", 2),
        ("lmtd(7, 7) + lmtd(exp(1), 1)", 7 + math.e - 1),
        ("piecewise(3, [0, 2, 6], [0, 10, 2])", 8),
    ],
)
def test_data_is_folded_to_a_float(text, value):
    result = objective(text)
    assert type(result) is float
    assert result == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["x - (y - z) * 2", "-x * -y / z / 2", "3 / x * y", "x / (2 * y) * (3 * z)", "-x**2 + 2**-y", "min(x, 1, y) - -z"],
)
def test_expressions_mean_what_they_mean_in_python(text):
    point = {"x": 1.5, "y": -2.0, "z": 7.0}
    assert Evaluator([*point.values(), 0, 0]).value(objective(text)) == pytest.approx(eval(text, point))


def test_a_sum_is_flat_and_keeps_its_written_summands():
    total = objective("x + 2 - y/4 - sum(i*z - x for i in 1..2) + 3*(x + y)")
    assert (total.constant, total.coefficients) == (2.0, (1.0, -0.25, -1.0, 1.0, -2.0, 1.0, 3.0))
    assert [type(term) for term in total.terms] == [Var] * 6 + [Sum]


def test_a_product_is_one_call_with_its_numbers_pulled_out():
    total = objective("2 * x * -y * 3 * z")
    assert total.coefficients == (-6.0,)
    assert [factor.index for factor in total.terms[0].args] == [0, 1, 2]


@pytest.mark.parametrize("text", ["0*log(x)", "x/x", "log(x)^0", "log(x) - log(x)", "0/x", "prod(0, 1/x)"])
def test_nothing_that_restricts_the_domain_is_dropped(text):
    assert math.isnan(Evaluator([0.0] * 5).value(objective(text)))


def test_a_let_is_shared_by_identity():
    model = parse("var x, y; let s = x + y; minimize s + exp(s);")
    shared, call = model.objective.expression.terms
    assert isinstance(call, Call)
    assert shared is call.args[0] is model.lets[0].expression


def test_a_negated_boolean_counts_in_arithmetic():
    assert [Evaluator([0, 0, 0, y, 0]).value(objective("5 * (not Y)")) for y in (0, 1)] == [5, 0]


def test_functions_take_data_variables_and_sets(rows):
    text = """
        let cost(a, n) = 2*a^n;  let total(S) = sum(i for i in S);
        var x;
        cost(cost(x, 2), 3) <= cost(3, 1) + total(1..3);
    """
    assert rows(text) == ["2*(2*x^2)^3 <= 12"]


def test_the_users_own_names_win(rows):
    text = """
        param default = 2; param include = 3; param first[1..2] = {1: 5} default default;
        var next, piecewise, sum;
        let lmtd(a, b) = a - b;
        lmtd(next, piecewise) <= first[2] + include + first(7..9) + sum(1, 2);
        include <= sum;
    """
    assert rows(text) == ["next - piecewise <= 15", "3 <= sum"]
