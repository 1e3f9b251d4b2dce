"""Compiles calls of the built-in functions and of the user's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gdpc.ir import functions
from gdpc.ir.expression import Call, Expr
from gdpc.language import syntax
from gdpc.language.expanding import arithmetic, logic, loops, piecewise, references, sets
from gdpc.language.faults import Fault, counted, suggestion
from gdpc.language.limits import CALL_STEPS
from gdpc.language.symbols import AnyFunction, Symbol, UserFunction
from gdpc.language.syntax import Application, Node
from gdpc.language.values import SYMBOLIC, Key, Thunk, Value, as_integer, as_key, as_number, as_set, shown

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

_HABITS = {"ln": "write log", "pow": "write a^b", "power": "write a^b", "sqr": "write a^2", "card": "write len"}


def application(compiler: Compiler, node: Application) -> Thunk:
    symbol = compiler.library.find(node.name, node) if "." in node.name else compiler.symbols.get(node.name)
    if isinstance(symbol, UserFunction):
        return _wrong_count(compiler, node, len(symbol.slots)) or _user_call(compiler, node, symbol)
    if node.name not in _BUILT_IN:
        return compiler.failing(lambda: _unknown(compiler, node))
    count, compile_call = _BUILT_IN[node.name]
    return _wrong_count(compiler, node, count) or compile_call(compiler, node)


def resolved_call(compiler: Compiler, node: syntax.ResolvedCall) -> Thunk:
    return _wrong_count(compiler, node, len(node.function.slots)) or _user_call(compiler, node, node.function)


def _wrong_count(compiler: Compiler, node: Application, count: int | None) -> Thunk | None:
    given = len(node.arguments)
    if count is not None and given and isinstance(node.arguments[-1], syntax.Generator):
        hint = "put the generator in sum(...), or in braces for a set"
        return compiler.failing(lambda: Fault(f"{node.name} takes no generator", node, hint))
    if count is not None and given != count:
        return compiler.failing(lambda: Fault(f"{node.name} takes {counted(count, 'argument')}, not {given}", node))
    return None


def _unknown(compiler: Compiler, node: Application) -> Fault:
    name, place = node.name, Node(node.start, node.start + len(node.name))
    if isinstance(compiler.symbols.get(name), Symbol):
        return Fault(
            f"{name} is not a function", place, f"write {name}[...] for an index, or {name}*(...) for a product"
        )
    if "." in name or not isinstance(compiler.symbols.get(name), AnyFunction | None):
        return Fault(f"{name} is a component", place, f"declare a unit of it: `unit name = {name}(...);`")
    if name in compiler.scope.declared:
        return references.used_too_early(compiler, compiler.scope.declared[name], place)
    known = [*_BUILT_IN, *(other for other, symbol in compiler.symbols.items() if isinstance(symbol, AnyFunction))]
    hint = _HABITS.get(name) or suggestion(name, known, f"define it with `let {name}(a) = ...;`")
    return Fault(f"unknown function {name}", place, hint)


def _user_call(compiler: Compiler, node: Application, function: UserFunction) -> Thunk:
    arguments = [compiler.value(argument) for argument in node.arguments]
    compiler.enter(node, function.nesting)
    compiler.nesting -= function.nesting
    compiler.steps += function.steps
    compiler.loops += 1  # its body may hold some
    compiler.may_be_deep = True
    slots, body, poll = compiler.slots, function.body, compiler.meter.poll
    is_long = function.steps > 1000

    def run() -> Value:
        if is_long:
            poll()
        # All arguments are evaluated first, since they may call this function too.
        for slot, value in zip(function.slots, [argument() for argument in arguments], strict=True):
            slots[slot] = value
        try:
            return body()
        except Fault as fault:
            raise compiler.library.called_at(fault, node) from None

    return run


def _numeric(compiler: Compiler, node: Node) -> Thunk:
    value, numeric = compiler.value(node), compiler.draft.numeric
    return lambda: numeric(value(), node)


def _elementary(compiler: Compiler, node: Application) -> Thunk:
    name: Any = node.name
    argument, numeric = compiler.value(node.arguments[0]), compiler.draft.numeric
    compiler.steps += CALL_STEPS

    def run() -> Expr:
        value = argument()
        if type(value) not in SYMBOLIC:
            value = numeric(value, node.arguments[0])
            if type(value) is float:
                return _folded(node, (value,))
        return Call(name, (value,))

    return run


def _log_mean(compiler: Compiler, node: Application) -> Thunk:
    first, second = [_numeric(compiler, argument) for argument in node.arguments]
    compiler.steps += CALL_STEPS

    def run() -> Expr:
        values = first(), second()
        if type(values[0]) is float and type(values[1]) is float:
            return _folded(node, values)
        return arithmetic.symbolic_call("lmtd", values, node)

    return run


def _signed_power(compiler: Compiler, node: Application) -> Thunk:
    first, second = [_numeric(compiler, argument) for argument in node.arguments]
    compiler.steps += CALL_STEPS

    def run() -> Expr:
        base, exponent = first(), second()
        if type(exponent) is not float or not 0 < exponent < math.inf:
            hint = "signpower(a, p) is sign(a) * abs(a)^p, where p is data"
            raise Fault("the exponent of signpower must be a positive number", node.arguments[1], hint)
        if type(base) is float:
            return _folded(node, (base, exponent))
        return base if exponent == 1 else Call("signpower", (base, exponent))

    return run


def _folded(node: Application, values: tuple[float, ...]) -> float:
    # A bound such as sqrt(limit) stays absent when the limit is inf.
    result = functions.limit(node.name, values)
    if math.isnan(result):
        needs = functions.DEFINITIONS[node.name].needs
        hint = f"{node.name} needs {needs}" if needs else ""
        raise Fault(f"{node.name}({', '.join(map(shown, values))}) has no value", node, hint)
    return result


def _extreme(compiler: Compiler, node: Application) -> Thunk:
    def compile_argument(argument: Node) -> Thunk:
        return compiler.value(argument) if sets.is_set(compiler, argument) else _numeric(compiler, argument)

    arguments = loops.values(compiler, node.arguments, compile_argument)
    pick, neutral = (min, math.inf) if node.name == "min" else (max, -math.inf)
    of_set = len(node.arguments) == 1 and sets.is_set(compiler, node.arguments[0])
    compiler.steps += CALL_STEPS

    def run() -> Expr:
        values = arguments()
        if of_set:
            compiler.meter.charge(len(values[0]), node)
            values = list(values[0])
        if not values:
            raise Fault.about(
                node, "has no value: there is nothing to choose from", f"add a fallback: {node.name}(0, ...)"
            )
        values = [compiler.draft.numeric(value, node) for value in values]
        if all(type(value) is float for value in values):
            return pick(values)
        values = [value for value in values if value != neutral]
        return values[0] if len(values) == 1 else arithmetic.symbolic_call(node.name, tuple(values), node)

    return run


def _product(compiler: Compiler, node: Application) -> Thunk:
    arguments = loops.values(compiler, node.arguments, lambda argument: _numeric(compiler, argument))

    def run() -> Expr:
        values = arguments()
        size = len(values)
        return arithmetic.scaled(*arithmetic.multiply(compiler.draft, values, ["*"] * size, [node] * size, node))

    return run


def _rounding(compiler: Compiler, node: Application) -> Thunk:
    argument, rounded = compiler.value(node.arguments[0]), math.floor if node.name == "floor" else math.ceil

    def run() -> float:
        number = as_number(argument(), node.arguments[0])
        return float(rounded(number)) if math.isfinite(number) else number

    return run


def _length(compiler: Compiler, node: Application) -> Thunk:
    if len(node.arguments) == 1 and not isinstance(node.arguments[0], syntax.Generator):
        argument = compiler.value(node.arguments[0])

        def run() -> float:
            value = argument()
            return float(len(value if type(value) in (list, tuple) else as_set(value, node.arguments[0])))

        return run
    if len(node.arguments) != 1:
        return compiler.failing(lambda: Fault(f"len takes 1 argument, not {len(node.arguments)}", node))
    items = loops.values(compiler, node.arguments, compiler.value)
    return lambda: float(len(items()))


def _formulas(compiler: Compiler, arguments: list[Node]) -> Thunk:
    return loops.values(compiler, arguments, lambda argument: logic.formula(compiler, argument))


def _quantifier(compiler: Compiler, node: Application) -> Thunk:
    operands, symbol = _formulas(compiler, node.arguments), "or" if node.name == "any" else "and"
    return lambda: logic.junction(symbol, operands())


def _counting(compiler: Compiler, node: Application) -> Thunk:
    if not node.arguments or isinstance(node.arguments[0], syntax.Generator):
        hint = f"write it as in {node.name}(1, Y[i] for i in I)"
        return compiler.failing(lambda: Fault(f"{node.name} needs a count first", node, hint))
    count, operands = compiler.value(node.arguments[0]), _formulas(compiler, node.arguments[1:])
    return lambda: logic.counting(node.name, int(as_integer(count(), node.arguments[0])), operands())


def _set_function(compiler: Compiler, node: Application) -> Thunk:
    operands = loops.values(compiler, node.arguments, lambda argument: sets.set_argument(compiler, argument))
    return lambda: sets.combine(compiler.meter, sets.SET_FUNCTIONS[node.name], operands(), node)


def _end_member(compiler: Compiler, node: Application) -> Thunk:
    argument = sets.set_argument(compiler, node.arguments[0])

    def run() -> Key:
        members = argument()
        if not members:
            raise Fault.about(node, "has no value: the set is empty", "guard it: `if len(I) > 0`")
        return members.at(0 if node.name == "first" else -1)

    return run


def _neighbour(compiler: Compiler, node: Application) -> Thunk:
    member, members = compiler.value(node.arguments[0]), sets.set_argument(compiler, node.arguments[1])
    offset = 1 if node.name == "next" else -1
    return lambda: sets.neighbour(as_key(member(), node.arguments[0]), members(), offset, node)


# For each function, how many arguments it takes (None: any, and a generator), and what compiles it.
_BUILT_IN: dict[str, tuple[int | None, Callable[[Compiler, Application], Thunk]]] = {
    **{name: (1, _elementary) for name, definition in functions.DEFINITIONS.items() if definition.arity == 1},
    "signpower": (2, _signed_power),
    "lmtd": (2, _log_mean),
    "piecewise": (3, piecewise.application),
    "sum": (None, lambda compiler, node: arithmetic.summation(compiler, node)),
    "prod": (None, _product),
    **dict.fromkeys(["min", "max"], (None, _extreme)),
    **dict.fromkeys(["floor", "ceil"], (1, _rounding)),
    "len": (None, _length),
    **dict.fromkeys(["any", "all"], (None, _quantifier)),
    **dict.fromkeys(["exactly", "atmost", "atleast"], (None, _counting)),
    **dict.fromkeys(["union", "intersection", "difference"], (None, _set_function)),
    **dict.fromkeys(["first", "last"], (1, _end_member)),
    **dict.fromkeys(["previous", "prev", "next"], (2, _neighbour)),
}
