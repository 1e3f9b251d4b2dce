"""Shapes, and the SymPy face of the IR."""

import subprocess
import sys
from pathlib import Path

import pytest
import sympy

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Sum, Var
from gdpc.ir.functions import DEFINITIONS
from gdpc.ir.shape import shape_of
from gdpc.ir.symbolic import shape_to_sympy, to_sympy

X, Y = Var(0), Var(1)


def growth(scale, rate, variable):
    return Sum(0.0, (scale,), (Call("exp", (Sum(0.0, (rate,), (variable,)),)),))


def test_like_expressions_share_a_shape_and_its_sympy_form():
    (shape, numbers), (other, _) = shape_of(growth(2.0, 3.0, X)), shape_of(growth(1.0, -4.0, Var(7)))
    assert numbers == (2.0, 3.0)
    assert len({shape, other}) == 1
    assert str(shape_to_sympy(shape)) == "c0*exp(c1*v0)"
    assert shape_to_sympy(shape) is shape_to_sympy(other)


def test_exponents_and_repeated_variables_tell_shapes_apart():
    expressions = [Call("pow", (X, 2.0)), Call("pow", (X, 3.0)), Call("mul", (X, X)), Call("mul", (X, Y))]
    assert len({shape_of(expr)[0] for expr in expressions}) == 4
    assert str(shape_to_sympy(shape_of(Call("div", (Var(9), Var(2))))[0])) == "v0/v1"


def test_a_shared_node_is_visited_once():
    expr = X
    for _ in range(60):
        expr = Call("mul", (expr, expr))
    assert len(shape_of(expr)[0].steps) == 61


@pytest.mark.parametrize(
    "call",
    [Call(name, (X,)) for name, definition in DEFINITIONS.items() if definition.arity == 1]
    + [Call(name, (X, other)) for name, d in DEFINITIONS.items() if d.arity != 1 for other in (Y, X, 2.5)],
    ids=lambda call: call.function,
)
def test_sympy_forms_have_the_value_of_the_expression(call):
    expr, point = Sum(-1.5, (1.0, -2.0), (X, call)), [0.7, 1.9]
    expected = pytest.approx(Evaluator(point).value(expr))
    assert float(to_sympy(expr, ["a", "b"]).subs({"a": 0.7, "b": 1.9})) == expected
    shape, numbers = shape_of(expr)
    values = {symbol: (numbers if symbol.name[0] == "c" else point)[int(symbol.name[1:])]
              for symbol in shape_to_sympy(shape).free_symbols}  # fmt: skip
    assert float(shape_to_sympy(shape).subs(values)) == expected


def test_nothing_that_restricts_the_domain_is_simplified_away():
    x = sympy.Symbol("x")
    assert str(to_sympy(Call("div", (X, X)), [x])) == "x/x"
    assert to_sympy(Sum(0.0, (0.0,), (Call("log", (X,)),)), [x]).has(sympy.log)
    assert to_sympy(Call("exp", (Call("log", (X,)),)), [x]).has(sympy.log)
    assert to_sympy(Call("pow", (Call("sqrt", (X,)), 2.0)), [x]) != x


def test_names_are_never_read_as_sympy():
    names = ["E", "I", "gamma", "x[1, 2]"]
    total = to_sympy(Sum(0.0, (1.0,) * 4, tuple(map(Var, range(4)))), names)
    assert total.free_symbols == set(map(sympy.Symbol, names))


def test_atoms_import_neither_sympy_nor_casadi():
    code = "import sys, gdpc.atoms; print(sorted({'sympy', 'casadi'} & set(sys.modules)))"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).strip() == "[]"
