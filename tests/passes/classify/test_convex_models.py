"""A convex model is proved at the root however it is written, and one that is nearly convex is not taken for one."""

import subprocess
import sys

import numpy as np
import pytest

import gdpc
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.language import parse

ROWS = "sum(i * X for i in I) >= 20; sum(X + Y for i in I) <= 20;"
# Each with its box, its kind, and a spelling of the same function that takes another way.
SIX = [
    ("X*(X + Y) + Y*(Y - X)", (0.1, 5), "quadratic", "X^2 + Y^2"),
    ("-log(X*Y)", (0.1, 5), "logarithm of a product", "-log(X) - log(Y)"),
    ("exp(X)*exp(-Y) + Y^2", (0.1, 5), "exponential", "exp(X - Y) + Y^2"),
    ("log(exp(X) + exp(Y)) - 0.45*(X + Y)", (-3, 5), "log-sum-exp", "log(1 + exp(Y - X)) + 0.55*X - 0.45*Y"),
    ("X*log(X/Y) + 0.3*Y", (0.1, 5), "relative entropy", "X*log(X) - X*log(Y) + 0.3*Y"),
    ("Y*exp(X/Y)", (0.5, 5), "perspective", "Y/exp(-X/Y)"),
]
OTHERS = [
    ("X*log(X/Y) + 0.3*Y", (0, 5), "relative entropy"),
    ("X*log(X) + Y*log(Y) - (X + Y)*log(X + Y) + i*X/5", (0.1, 5), "relative entropy"),
    ("X*(log(X/(X + Y)) - i/3) + Y/2", (0, 5), "relative entropy"),
    ("(X^2 + X*Y + 2*Y^2 + 1)/(X + Y)", (0.1, 5), "quadratic over linear"),
    ("-X*Y/(X + Y)", (0.1, 5), "quadratic over linear"),
    ("sqrt(X^2 - X*Y + Y^2 + 1) - 0.3*Y", (-5, 5), "norm"),
    ("(X^3 + Y^3)^(1/3) - 0.4*Y", (0, 5), "norm"),
    ("-(sqrt(X) + sqrt(Y))^2", (0.1, 5), "power mean"),
    ("-(x[1]*x[2]*x[3]*y[1]*y[2]*y[3])^(1/6)", (0.1, 5), "geometric mean"),
    ("(0.001 + 0.999*Y)*(2 - X/(0.001 + 0.999*Y))^2 + X", (0, 5), "perspective"),
    ("-Y*log(1 + X/Y) + 0.1*Y", (0.1, 5), "perspective"),
    ("X^4 + Y^4 + X*Y - 9*Y", (1, 3), "convex by its Hessian"),
    ("X^4 + X^2*Y^2 + Y^4 - Y", (-2, 3), "convex by its Hessian"),
    ("Y*log(exp(X/Y) + exp(1/Y))", (0.5, 5), "convex by its Hessian"),
]


def spelt(text, x="x[i]", y="y[i]"):
    return f"set I = 1..5; {text}".replace("X", x).replace("Y", y)


def plain(term, box):
    return spelt(f"var x[I], y[I] in {list(box)}; minimize sum({term} for i in I); {ROWS}")


def proved(text):
    outcome = solve(parse(text), Settings(node_limit=3))
    assert outcome.status == "optimal"
    return outcome.objective


def kinds(text):
    return {each["kind"] for each in gdpc.parse(text).convex_forms}


@pytest.mark.parametrize(("term", "box", "kind", "other"), SIX)
def test_spelling_units_terms_and_names_make_no_difference(term, box, kind, other):
    assert kinds(plain(term, box)) == {kind}
    lo, hi = box
    in_units = f"var x[I] in [{3e5 * lo}, {3e5 * hi}]; var y[I] in [{lo / 7e3}, {hi / 7e3}];"
    in_terms = f"""var x[I], y[I] in [-9, 9]; var c[I] in [-1e3, 1e3]; minimize sum(c[i] for i in I); {ROWS}
        for i in I {{ disjunction {{ term {{ {lo} <= X <= {hi}; {lo} <= Y <= {hi}; c[i] >= {term}; }}
                                    term {{ X == -9; Y == 9; c[i] == 100; }} }} }}"""
    named = f"var x[I], y[I] in {list(box)}; var c[I]; minimize sum(c[i] for i in I); for i in I {{ c[i] == {term}; }}"
    models = [
        plain(other, box),
        spelt(f"{in_units} minimize sum({term} for i in I); {ROWS}", "(x[i]/3e5)", "(7e3*y[i])"),
        spelt(in_terms),
        spelt(named + ROWS),
    ]
    assert [proved(model) for model in models] == pytest.approx([proved(plain(term, box))] * 4, rel=2e-4)


@pytest.mark.parametrize(("term", "box", "kind"), OTHERS)
def test_other_convex_terms(term, box, kind):
    assert kind in kinds(plain(term, box))
    proved(plain(term, box))


@pytest.mark.parametrize(
    ("term", "part"),
    [
        ("log(S) - 0.45*(X + Y)", "exp(X) + exp(Y)"),
        ("X*log(S)", "X/Y"),
        ("X^2 + Y^2 + S", "X*Y"),
        ("X*S + Y^2", "X + Y"),
    ],
)
def test_reads_through_names(term, part):
    named = plain(term, (0.1, 5)).replace("I = 1..5;", "I = 1..5; var s[I];").replace("S", "s[i]")
    named += f"for i in I {{ s[i] == {part}; }}".replace("X", "x[i]").replace("Y", "y[i]")
    assert proved(named) == pytest.approx(proved(plain(term.replace("S", f"({part})"), (0.1, 5))), rel=2e-4)


@pytest.mark.parametrize(
    ("row", "goal", "least"),
    [
        ("x^2 + y^2 <= z^2", "z - 0.3*x - 0.4*y + (z - 2)^2", 0.9375),
        ("(x - 3)^2 + 4 <= y*z", "y + 4*z", 8),
        ("x*y + x*z <= y*z; x <= y", "y + z - 5*x", -2.5),
        ("y^2*z >= 4", "y + z", 3),
    ],
)
def test_cones(row, goal, least):
    text = f"var x in [-5, 2.5 + {int('3' in row)}]; var y, z in [0, 5]; {row}; minimize {goal};"
    assert kinds(text) & {"second-order cone", "power cone"}
    assert proved(text) == pytest.approx(least, rel=2e-4)


def test_the_tip_of_a_cone():
    text = """set I = 1..8; var x[I] in [-5, 5]; var y[I], z[I] in [0, 9]; sum(i*x[i] for i in I) >= 92;
              for i in I { x[i]^2 <= y[i]*z[i]; } minimize sum(y[i] + i*z[i] for i in I);"""
    assert proved(text) == pytest.approx(71.4873, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "var x, y, z in [-1, 1]; x^2 + y^2 <= z^2;",  # both halves
        "var x, y, z in [0, 1]; x*y + x*z <= y*z;",  # any x will do where y and z are 0
        "var x, y, z in [0, 1]; x^2 + y^2 <= z^2 + 0.001;",
        "var x, y in [-1, 1]; minimize x^2 + y^2 + 2.000000001*x*y;",
        "var x, y in [1, 2]; minimize x*log(x) - 1.000000001*x*log(y);",
        "var x, y in [0, 2]; minimize log(exp(x) + exp(y) - 0.001);",
        "var x, y in [-1, 1]; minimize x^2 + y^2 - log((x - y)^2);",  # convex on each side of its pole
        "var x, y in [0.2, 3]; minimize x^4 + y^4 + x*y;",
        "var x, y in [-1, 1]; minimize x^4 + y^4 + 6.000001*x^2*y^2;",
    ],
)
def test_nearly_convex_is_not_convex(text):
    assert kinds(text) == set()


@pytest.mark.parametrize("shift", [0, 1e6])
def test_a_quadratic_in_free_variables(shift):
    x, y = f"(x - {shift})", f"(y - {shift})"
    assert proved(f"var x, y; minimize ({x} - 1)^2 + ({y} - 2)^2 + {x}*{y};") == pytest.approx(1, abs=1e-4)


def test_a_factored_quadratic_in_many_free_variables():
    n = 120
    text = f"""set I = 1..{n}; var x[I]; let total = sum(x[i] for i in I);
               minimize sum(x[i]*(total + i*x[i] - 10*i) for i in I);"""
    weights = np.arange(1.0, n + 1)
    assert proved(text) == pytest.approx(-25 * weights @ np.linalg.solve(1 + np.diag(weights), weights), rel=1e-4)


def test_only_a_singular_hessian_needs_sympy():
    models = [plain(term, box) for term, box, *_ in [*SIX, OTHERS[-3], ("X*sin(Y) + X^2/(1 + Y^2)", (0, 5))]]
    solves = f"[gdpc.solve(gdpc.parse(text), node_limit=3) for text in {models}]"
    code = f"import sys, gdpc; {solves}; assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_residue_of_an_identity_is_no_convex_form():
    row = "0.999*x*(0.001*x + y) + (0.85*x)^2 >= 0.723499*x^2 + 0.999*x*y;"
    outcome = solve(parse(f"var x in [0, 10]; var y in [0, 3]; maximize x + y; {row}"), Settings())
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(13))
