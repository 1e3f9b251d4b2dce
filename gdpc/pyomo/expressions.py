"""Pyomo's numeric and logical expressions as the IR's. Pyomo's may be of any depth, so a stack walks them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core import expr as px
from pyomo.core.base.component import ComponentData
from pyomo.core.expr.logical_expr import CountIfExpression
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.relational_expr import RelationalExpression

from gdpc.atoms.facts import Univariate
from gdpc.atoms.operators.catalogue import FUNCTIONS
from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import MAX_DEPTH, Call, Connective, Expr, Formula, Function, Logic, Sum, Var, data_sum
from gdpc.pyomo.columns import Columns
from gdpc.pyomo.kinds import unknown_kind
from gdpc.pyomo.refusal import Unsupported

# A deeper part is replaced by a variable that is defined to equal it. The margin is for the written text, in which
# one level of the IR can take several.
_DEEPEST = MAX_DEPTH // 4
_MOST_FACTORS = 100  # a longer chain of products nests

_PASSING_ON = (px.Expr_ifExpression, px.ExternalFunctionExpression)  # settled by data, or refused
_COMPOUND = (Sum, Call, Logic)
# By their names in Pyomo.
_FUNCTIONS: dict[str, Function] = {"log10": "log10", "sqrt": "sqrt"} | {
    function.pyomo: function.name
    for function in FUNCTIONS
    if isinstance(function, Univariate) and isinstance(function.pyomo, str)
}
_OPERATORS: dict[type, Function] = {
    px.DivisionExpression: "div",
    px.PowExpression: "pow",
    MinExpression: "min",
    MaxExpression: "max",
}
_CONNECTIVES: dict[type, Connective] = {
    px.NotExpression: "not",
    px.AndExpression: "and",
    px.OrExpression: "or",
    px.XorExpression: "xor",
    px.ImplicationExpression: "implies",
    px.EquivalenceExpression: "iff",
}
_COUNTS: dict[type, Connective] = {
    px.ExactlyExpression: "exactly",
    px.AtMostExpression: "atmost",
    px.AtLeastExpression: "atleast",
}


class Read(NamedTuple):
    value: Expr | Formula
    # The rows that define the stand-ins for deep parts. They belong in the block that uses the value, and no higher,
    # because they carry those parts' domains.
    definitions: tuple[ir.Constraint, ...] = ()
    leeway: float = 0.0  # of a number: how far it follows the small moves that are allowed to its fixed variables


class Expressions:
    def __init__(self, columns: Columns) -> None:
        self.lets: list[ir.Let] = []
        self._columns = columns
        self._known: dict[int, tuple[Any, Read]] = {}  # by id; the node is kept so that its id stays its own
        self._depths: dict[Sum | Call | Logic, int] = {}

    def number(self, root: Any, definitions: dict[int, ir.Constraint]) -> Expr:
        """Adds to `definitions` the rows that the value relies on."""
        read = self._read(root)
        definitions.update((id(row), row) for row in read.definitions)
        return self._as_number(read.value)

    def formula(self, root: Any) -> Formula:
        return self._as_formula(self._read(root).value)

    def leeway(self, root: Any) -> float:
        return self._read(root).leeway

    def _read(self, root: Any) -> Read:
        known = self._known
        stack: list[tuple[Any, Sequence[Any] | None]] = [(root, None)]  # with its children, once they are under way
        while stack:
            node, children = stack.pop()
            if children is not None:
                known[id(node)] = node, self._combine(node, [known[id(child)][1] for child in children])
            elif id(node) in known:
                continue
            elif _is_leaf(node):
                leeway = self._columns.leeway(node) if getattr(node, "ctype", None) is pyo.Var else 0.0
                known[id(node)] = node, Read(self._leaf(node), (), leeway)
            else:
                children = self._children(node)
                stack += [(node, children), *((child, None) for child in reversed(children))]
        return known[id(root)][1]

    def _children(self, node: Any) -> Sequence[Any]:
        if isinstance(node, px.Expr_ifExpression):
            condition, then, otherwise = node.args
            if not pyo.is_fixed(condition):
                raise Unsupported("it has an Expr_if on variables", "write the two cases as a Disjunction")
            return [then if _evaluated(lambda: pyo.value(condition), condition) else otherwise]
        if isinstance(node, px.ExternalFunctionExpression):
            if not node.is_fixed():
                raise Unsupported(f"it applies the ExternalFunction '{node.getname()}' to variables")
            return [_evaluated(lambda: pyo.value(node), node)]
        if isinstance(node, RelationalExpression):
            raise Unsupported(f"it uses the comparison `{node}` as a Boolean", "put the comparison in a Disjunct")
        if isinstance(node, px.GetItemExpression | px.GetAttrExpression | px.CallExpression):
            raise Unsupported(f"`{node}` is chosen by a variable index", "write the cases as a Disjunction")
        if hasattr(node, "pw_linear_function"):
            raise Unsupported("it has a PiecewiseLinearFunction", "apply contrib.piecewise.inner_repn_gdp first")
        if isinstance(node, ComponentData) and node.ctype not in (pyo.Expression, pyo.Objective):
            raise unknown_kind(node)
        if node.is_named_expression_type() and node.expr is None:
            raise Unsupported(f"the Expression '{node.name}' is empty")
        return list(node.args)

    def _leaf(self, node: Any) -> Expr | Formula:
        kind = getattr(node, "ctype", None)
        if kind is pyo.Var:
            return self._columns.number(node)
        if kind is pyo.BooleanVar:
            return self._columns.truth(node)
        if kind is not None and node.is_potentially_variable():
            raise unknown_kind(node)
        value = pyo.value(node, exception=False)
        if value is None:
            raise Unsupported(f"'{node}' has no value")
        return value if isinstance(value, bool) else _evaluated(lambda: value, node)

    def _combine(self, node: Any, args: list[Read]) -> Read:
        if node.is_named_expression_type() or isinstance(node, _PASSING_ON):
            if getattr(node, "ctype", None) is pyo.Expression and not isinstance(args[0].value, Logic | bool):
                self.lets.append(ir.Let(node.name, args[0].value))
            return args[0]
        values = [arg.value for arg in args]
        value = self._logic(node, values) if isinstance(node, px.BooleanExpression) else self._arithmetic(node, values)
        if not isinstance(value, _COMPOUND):
            return Read(value, (), _leeway(node, args, value) if isinstance(value, float) else 0.0)
        definitions = tuple({id(row): row for arg in args for row in arg.definitions}.values())
        if self._depth(value) < _DEEPEST:
            return Read(value, definitions)
        if isinstance(value, Logic):
            return Read(self._boolean_for(value))
        stand_in = self._columns.add("part", "continuous", hidden=False)
        return Read(stand_in, (*definitions, ir.Constraint(stand_in, "==", value)))

    def _depth(self, value: Expr | Formula) -> int:
        if not isinstance(value, _COMPOUND):
            return 0
        if value not in self._depths:
            parts = value.terms if isinstance(value, Sum) else value.args if isinstance(value, Call) else value.operands
            self._depths[value] = 1 + max(map(self._depth, parts))
        return self._depths[value]

    def _arithmetic(self, node: Any, values: list[Any]) -> Expr:
        if isinstance(node, CountIfExpression):
            return _sum([(1.0, self._as_number(self._as_formula(value))) for value in values])
        if all(isinstance(value, (float, bool)) for value in values):
            if isinstance(node, px.SumExpression):
                return _evaluated(lambda: data_sum(values), node)
            return _evaluated(lambda: node._apply_operation(values), node)
        args = [self._as_number(value) for value in values]
        if isinstance(node, px.SumExpression):
            return _sum([(1.0, arg) for arg in args])
        if isinstance(node, px.NegationExpression):
            return _sum([(-1.0, args[0])])
        if isinstance(node, px.ProductExpression):
            return _product(*args)
        if isinstance(node, px.DivisionExpression) and isinstance(args[1], float):
            return _product(_evaluated(lambda: 1 / values[1], node), args[0])
        for kind, function in _OPERATORS.items():
            if isinstance(node, kind):
                if math.inf in args or -math.inf in args:
                    raise Unsupported("it holds an infinite number")
                return Call(function, tuple(args)) if len(args) > 1 else args[0]
        name = node.getname() if isinstance(node, px.UnaryFunctionExpression) else type(node).__name__
        if name in _FUNCTIONS:
            return Call(_FUNCTIONS[name], tuple(args))
        if name == "atanh":
            return _sum([(0.5 * s, Call("log", (_sum([(1.0, 1.0), (s, args[0])]),))) for s in (1.0, -1.0)])
        hint = f"gdpc has {', '.join(sorted(_FUNCTIONS))}, powers, min and max"
        raise Unsupported(f"it applies `{name}` to variables", hint)

    def _logic(self, node: Any, values: list[Any]) -> Formula:
        if type(node) in _CONNECTIVES:
            formula = Logic(_CONNECTIVES[type(node)], tuple(map(self._as_formula, values)))
        elif type(node) in _COUNTS:
            count, *operands = values
            if not isinstance(count, float) or not count.is_integer():
                hint = "compare count_if(...) with it in a Constraint"
                raise Unsupported(f"the count of `{node.getname()}` is not a whole constant", hint)
            formula = Logic(_COUNTS[type(node)], tuple(map(self._as_formula, operands)), int(count))
        else:
            raise Unsupported(f"it uses `{node.getname()}`", "write it with Disjunctions")
        is_constant = all(isinstance(operand, bool) for operand in formula.operands)
        return Evaluator(()).truth(formula) if is_constant else formula

    def _as_number(self, value: Expr | Formula) -> Expr:
        if isinstance(value, Logic):
            return self._boolean_for(value)
        return float(value) if isinstance(value, bool) else value

    def _as_formula(self, value: Expr | Formula) -> Formula:
        if isinstance(value, bool | Logic):
            return value
        if isinstance(value, float) and value in (0, 1):
            return bool(value)
        if isinstance(value, Var) and self._columns.variables[value.index].kind in ("boolean", "binary"):
            return value
        raise Unsupported("it uses a number where a Boolean is needed")

    def _boolean_for(self, formula: Logic) -> Var:
        boolean = self._columns.add("formula", "boolean", hidden=False)
        self._columns.propositions.append(ir.Proposition(Logic("iff", (boolean, formula))))
        return boolean


def _is_leaf(node: Any) -> bool:
    return not (hasattr(node, "is_expression_type") and node.is_expression_type())


def _evaluated(compute: Callable[[], Any], node: Any) -> float:
    try:
        value = float(compute())
    except (ValueError, ArithmeticError, TypeError, OSError):  # the last is from an ExternalFunction's library
        value = math.nan
    if math.isnan(value):
        raise Unsupported(f"`{node}` has no value")
    return value


def _leeway(node: Any, args: list[Read], value: float) -> float:
    if isinstance(node, px.SumExpression):
        return sum(arg.leeway for arg in args)
    values: list[Any] = [arg.value for arg in args]
    total = 0.0
    for place, arg in enumerate(args):
        if arg.leeway:
            with suppress(ValueError, ArithmeticError, TypeError):  # at the edge of a domain
                # The smaller change is no jump, such as that of `floor`.
                moved = ([*values[:place], values[place] + side * arg.leeway, *values[place + 1 :]] for side in (-1, 1))
                total += min(abs(float(node._apply_operation(each)) - value) for each in moved)
    return total


def _sum(parts: Sequence[tuple[float, Expr]]) -> Sum:
    numbers, coefficients, terms = [], [], []
    for coefficient, part in parts:
        if isinstance(part, Sum) and len(part.terms) == 1 and not part.constant:
            coefficient, part = coefficient * part.coefficients[0], part.terms[0]
        if isinstance(part, Var | Sum | Call):
            coefficients.append(coefficient)
            terms.append(part)
        else:
            numbers.append(coefficient * part)
    constant = data_sum(numbers)
    if not all(map(math.isfinite, (constant, *coefficients))):
        raise Unsupported("it holds an infinite number")
    return Sum(constant, tuple(coefficients), tuple(terms))


def _product(left: Expr, right: Expr) -> Expr:
    if isinstance(left, float):
        return _sum([(left, right)])
    if isinstance(right, float):
        return _sum([(right, left)])
    if isinstance(left, Sum) and len(left.terms) == 1 and not left.constant:
        return _sum([(left.coefficients[0], _product(left.terms[0], right))])
    is_chain = isinstance(left, Call) and left.function == "mul" and len(left.args) < _MOST_FACTORS
    return Call("mul", (*left.args, right) if isinstance(left, Call) and is_chain else (left, right))
