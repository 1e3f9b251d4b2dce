"""The kind and the curvature of nonlinear terms."""

import numpy as np
import pytest

import gdpc
from gdpc.ir.evaluate import Evaluator

HEAD = "var x, y, z in [1, 3]; var s, t in [-2, 2]; var p in [0, 4]; var n in [-3, -1];\n"
TERMS = [
    ("exp(2 * s - t)", "exp", "convex"),
    ("2^s", "exp", "convex"),
    ("exp(-s^2)", "exp", "nonconvex"),
    ("exp(-(x + 1)^2)", "exp", "convex"),
    ("log(x + y)", "log", "concave"),
    ("log10(p)", "log", "concave"),
    ("s^2", "power", "convex"),
    ("s * s", "power", "convex"),
    ("s^3", "power", "nonconvex"),
    ("n^3", "power", "concave"),
    ("p^0.6", "power", "concave"),
    ("(exp(s) + t^2)^1.5", "power", "convex"),
    ("x^y", "variable power", "nonconvex"),
    ("p * log(p)", "x*log(x)", "convex"),
    ("s * t", "bilinear", "nonconvex"),
    ("x * y * s", "multilinear", "nonconvex"),
    ("s^2 * t", "polynomial", "nonconvex"),
    ("x^0.3 * y^0.7", "posynomial", "concave"),
    ("x^0.6 * y^1.4", "posynomial", "nonconvex"),
    ("x^-2 * y^-0.5", "posynomial", "convex"),
    ("x^2 / y", "posynomial", "convex"),
    ("x^0.5 * (0 - y)^-1 * z^0", "posynomial", "nonconvex"),
    ("(s + 1) / (x + y)", "fractional", "nonconvex"),
    ("1 / x", "fractional", "convex"),
    ("1 / n", "fractional", "concave"),
    ("1 / s", "fractional", "nonconvex"),
    ("x / (1 + x)", "fractional", "concave"),
    ("sqrt(1 + s^2 + 3 * (t - x)^2)", "norm", "convex"),
    ("sqrt(9 - s^2 - t^2)", "power", "concave"),
    ("sin(x)", "trigonometric", "concave"),
    ("cos(s)", "trigonometric", "nonconvex"),
    ("tanh(n)", "tanh", "convex"),
    ("abs(s - t)", "abs", "convex"),
    ("max(s^2, t, 1)", "max", "convex"),
    ("min(s, log(x))", "min", "concave"),
    ("lmtd(x, y)", "lmtd", "concave"),
    ("x * exp(x)", "univariate", "convex"),
    ("x * exp(y)", "product", "nonconvex"),
]


def classes(text):
    return [
        (each["kind"], each["curvature"], each["count"], each["lines"]) for each in gdpc.parse(text).nonlinear_terms
    ]


@pytest.mark.parametrize(("term", "kind", "curvature"), TERMS)
def test_kind_and_curvature(term, kind, curvature):
    assert classes(f"{HEAD}minimize 1 + 2 * {term};") == [(kind, curvature, 1, [2])]


@pytest.mark.parametrize(("term", "_", "curvature"), TERMS)
def test_the_table_agrees_with_sampled_chords(term, _, curvature):
    model = gdpc.parse(f"{HEAD}minimize {term};")._ir
    lower, upper = np.array([variable[1:3] for variable in model.variables]).T
    a, b = np.random.default_rng(0).uniform(lower, upper, (2, 300, len(lower)))
    values = np.array([[Evaluator(p).value(model.objective.expression) for p in ps] for ps in (a, b, (a + b) / 2)])
    sag = values[:2].mean(axis=0) - values[2]
    assert (sag.min() > -1e-12, sag.max() < 1e-12) == (curvature == "convex", curvature == "concave")


def test_each_term_is_judged_on_its_own_box():
    text = """var x in [-5, 5]; var y;
              disjunction {
                term { 2 * x >= 1; y == x^3; }
                term { y == x^3;
                       disjunction { term { 0 >= x; y <= x^3; } term { } } }
              }"""
    assert sorted(classes(text)) == [
        ("power", "concave", 1, [5]),
        ("power", "convex", 1, [3]),
        ("power", "nonconvex", 1, [4]),
    ]


def test_like_terms_share_a_row():
    text = "set I = 1..500; var x[I] in [1, 2];\nfor i in I { x[i]^(1 + i) <= 9; }\nx[1]^2 + x[2] <= 3;"
    assert classes(text) == [("power", "convex", 501, [2, 3])]
    assert gdpc.parse(text).nonlinear_terms[0]["example"] == "x[1]^2"


def test_a_linear_model_has_none():
    assert classes("var x, y; minimize 2 * (x + 3 * (y - 1)); x / 2 <= 4;") == []


def test_shared_subexpressions_are_walked_once():
    lets = "".join(f"let a{k + 1} = a{k} * a{k} + a{k};" for k in range(60))
    assert [each[2] for each in classes(f"var x in [0, 1]; let a0 = x + 1; {lets} minimize exp(a60);")] == [1]
