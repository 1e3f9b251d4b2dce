import itertools
import math
from pathlib import Path

import pytest

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import violations
from gdpc.ir.model import blocks
from gdpc.language import load, parse

ROOT = Path(__file__).parents[2]


def is_feasible(model, hidden_numbers=(), **values):
    """Whether some choice for the hidden variables completes the point."""
    choices = [
        [values[v.name]] if not v.hidden else [0, 1] if v.kind == "boolean" else hidden_numbers for v in model.variables
    ]
    return any(not any(violations(model, point)) for point in itertools.product(*choices))


def test_every_term_of_the_stock_models_has_a_boolean_of_its_own():
    paths = [*ROOT.glob("benchmarks/models/*/*.gdp"), *ROOT.glob("tests/cases/*.gdp")]
    assert len(paths) > 90
    for path in paths:
        model = load(path)
        indicators = [indicator for indicator, _ in blocks(model.body) if indicator is not None]
        assert len(set(indicators)) == len(indicators), path
        assert all(model.variables[indicator].kind == "boolean" for indicator in indicators), path
        assert len({variable.name for variable in model.variables}) == len(model.variables), path


def test_a_chain_gives_one_labelled_row_for_each_link():
    model = parse("var x[1..3];\nfor i in 3..3 { cap[i, 'a']: 0 <= x[i] = 4; }\nx[1] >= 0;")
    assert [(row.label, row.sense, row.span[1:3]) for row in model.body.constraints] == [
        ("cap[3,a]", "<=", (2, 17)),
        ("cap[3,a]", "==", (2, 17)),
        ("", ">=", (3, 1)),
    ]


def test_if_chooses_among_statements(rows):
    text = "var x; for i in 1..3 { if i == 1 { x >= i; } else if i == 2 { x <= i; } else { x == i; }; }"
    assert rows(text) == ["x >= 1", "x <= 2", "x == 3"]


def test_a_constraint_on_data_is_judged_with_the_tolerance():
    assert is_feasible(parse("0.1 + 0.2 <= 0.3; 1 < 2;"))
    assert not is_feasible(parse("2 < 1;"))


def test_terms_are_named_for_summaries_and_may_be_used_above():
    model = parse("""
        minimize Y[3];
        disjunction reactor["north"] { term not Y[3] {} for i in 3..3 { term Y[i] {} } term {} }
    """)
    assert [(v.name, v.hidden) for v in model.variables] == [
        ("not Y[3]", True),
        ("Y[3]", False),
        ("reactor[north] term 3", True),
    ]
    assert model.objective.expression.index == 1
    assert [term.negates for term in model.body.disjunctions[0].terms] == [1, None, None]


def test_a_disjunction_without_terms_rules_out_its_parent():
    model = parse("disjunction { term A { disjunction { for i in 1..0 { term {} } } } term B {} }")
    assert not is_feasible(model, A=1, B=0)
    assert is_feasible(model, A=0, B=1)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("A or B and C", lambda a, b, c: a or (b and c)),
        ("A xor B xor C xor true", lambda a, b, c: not a ^ b ^ c),
        ("A xor B or C", lambda a, b, c: a ^ b or c),
        ("A <-> B <-> C", lambda a, b, c: (a == b) == c),
        ("A -> B -> C", lambda a, b, c: not (a and b) or c),
        ("(A -> B) -> C", lambda a, b, c: (a and not b) or c),
        ("not A -> false <-> B", lambda a, b, c: a == b),
        ("exactly(2, true, A, false, B, C)", lambda a, b, c: a + b + c == 1),
        ("atmost(0, true, A) or atleast(3, A, B) or atmost(5, A) and C", lambda a, b, c: c),
        ("any(A, false) and all(B, true)", lambda a, b, c: a and b),
    ],
)
def test_truth_tables(formula, truth):
    model = parse(f"bool A, B; var C binary; logic {formula};")
    for a, b, c in itertools.product([False, True], repeat=3):
        assert is_feasible(model, A=a, B=b, C=c) == truth(a, b, c)


def test_a_formula_counts_as_0_or_1():
    model = parse("bool A, B; var x; x == 3 * (A and not B);")
    for a, b, x in itertools.product([0, 1], [0, 1], [0, 3]):
        assert is_feasible(model, A=a, B=b, x=x) == (x == 3 * (a and not b))


def test_a_conditional_constraint_binds_only_under_its_condition():
    model = parse("bool A, B; var x; A and not B -> 0 <= log(x) <= 1 and x >= 2; 1 > 2 -> x <= -9; true -> x <= 9;")
    for a, b, x in itertools.product([0, 1], [0, 1], [-1, 1.5, 2.5, 3, 10]):
        assert is_feasible(model, A=a, B=b, x=x) == (x <= 9 and (x == 2.5 or not a or b == 1))


def test_a_conditional_constraint_in_a_term_needs_the_term_too():
    model = parse("bool A; var x; disjunction { term T { A -> x <= 5; } term not T {} }")
    for a, t in itertools.product([0, 1], repeat=2):
        assert is_feasible(model, A=a, T=t, x=6) == (not (a and t))


@pytest.mark.parametrize("lists", ["[0, 2, 6], [0, 10, 2]", "b, [v[k] for k in 1..3]"])
def test_piecewise_interpolates_between_its_breakpoints(lists):
    model = parse(f"param b[1..3] = [0, 2, 6]; param v[1..3] = [0, 10, 2]; var x, y; y == piecewise(x, {lists});")
    graph = {0: 0, 1: 5, 2: 10, 3: 8, 6: 2}
    for x, y in itertools.product([-1, 0, 1, 2, 3, 6, 7], [0, 2, 5, 8, 10]):
        assert is_feasible(model, [y], x=x, y=y) == (graph.get(x) == y)


@pytest.mark.parametrize("use", ["piecewise(log(x), [0, 1], [0, 4])", "p", "twice / 2", "f(x)"])
def test_piecewise_restricts_nothing_outside_the_term_that_uses_it(use):
    model = parse(f"""
        var x; let f(a) = piecewise(log(a), [0, 1], [0, 4]); let p = f(x); let twice = 2*p;
        disjunction {{ term A {{ {use} >= 4; }} term not A {{}} }}
    """)
    assert is_feasible(model, [0, 4], A=0, x=-5)
    assert is_feasible(model, [0, 4], A=1, x=math.e)
    assert not any(is_feasible(model, [0, 4], A=1, x=x) for x in (-5, 1, 9))


def test_a_piecewise_let_binds_in_each_term_that_uses_it():
    model = parse("""
        var x; let p = piecewise(x, [0, 1], [0, 4]);
        disjunction { term A { p >= 4; } term B { p <= 0; } }
    """)
    for a, x in itertools.product([0, 1], repeat=2):
        assert is_feasible(model, [0, 4], A=a, B=1 - a, x=x) == (a == x)


def test_a_piecewise_let_has_its_value_in_results_even_if_nothing_uses_it():
    reported = parse("var x; let p = 1 + piecewise(x, [0, 2, 6], [0, 10, 2]);").lets[0].expression
    assert [Evaluator([x, 0]).value(reported) for x in (0, 1, 3, 6)] == [1, 6, 9, 3]
    assert math.isnan(Evaluator([7, 0]).value(reported))
