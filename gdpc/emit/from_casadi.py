"""CasADi expressions as the IR's."""

from collections.abc import Callable, Sequence

from gdpc.atoms import OPERATORS
from gdpc.atoms.base import Symbolic
from gdpc.ir.expression import Call, Expr, Function, Sum, Var


def weighted_sum(summands: Sequence[tuple[float, Expr]], constant: float = 0.0) -> Expr:
    """With its numbers added up, and without a wrapper that says nothing."""
    terms: list[tuple[float, Var | Sum | Call]] = []
    for coefficient, term in summands:
        if isinstance(term, Sum) and len(term.terms) == 1 and term.constant == 0:
            coefficient, term = coefficient * term.coefficients[0], term.terms[0]
        if coefficient and isinstance(term, Var | Sum | Call):
            terms.append((coefficient, term))
        elif coefficient and isinstance(term, float):
            constant += coefficient * term
    if not terms:
        return float(constant)
    if len(terms) == 1 and terms[0][0] == 1 and constant == 0:
        return terms[0][1]
    return Sum(float(constant), tuple(c for c, _ in terms), tuple(term for _, term in terms))


def _product(a: Expr, b: Expr) -> Expr:
    if isinstance(a, float):
        return weighted_sum([(a, b)])
    return weighted_sum([(b, a)]) if isinstance(b, float) else Call("mul", (a, b))


def _call(function: Function) -> Callable[..., Expr]:
    return lambda *args: Call(function, args)


_OPERATIONS: dict[str, Callable[..., Expr]] = {
    **{kind.function.casadi: _call(name) for name, kind in OPERATORS.items() if kind.function.casadi},
    "OP_ASSIGN": lambda a: a,
    "OP_ADD": lambda a, b: weighted_sum([(1.0, a), (1.0, b)]),
    "OP_SUB": lambda a, b: weighted_sum([(1.0, a), (-1.0, b)]),
    "OP_NEG": lambda a: weighted_sum([(-1.0, a)]),
    "OP_TWICE": lambda a: weighted_sum([(2.0, a)]),
    "OP_MUL": _product,
    "OP_INV": lambda a: Call("div", (1.0, a)),
    "OP_SQ": lambda a: Call("pow", (a, 2.0)),
    "OP_CONSTPOW": _call("pow"),
    "OP_SQRT": _call("sqrt"),
}


def expressions(function: Callable[[Symbolic], Symbolic], inputs: Sequence[Expr]) -> list[Expr]:
    """What `function`, from one CasADi vector to another, makes of `inputs`."""
    import casadi

    symbols = casadi.SX.sym("x", len(inputs))
    graph = casadi.Function("graph", [symbols], [casadi.densify(casadi.SX(function(symbols)))])
    operations = {getattr(casadi, name): operation for name, operation in _OPERATIONS.items()}
    registers: dict[int, Expr] = {}
    outputs: list[Expr] = [0.0] * graph.nnz_out(0)
    for step in range(graph.n_instructions()):
        code, read, written = graph.instruction_id(step), graph.instruction_input(step), graph.instruction_output(step)
        if code == casadi.OP_OUTPUT:
            outputs[written[1]] = registers[read[0]]
        elif code == casadi.OP_INPUT:
            registers[written[0]] = inputs[read[1]]
        elif code == casadi.OP_CONST:
            registers[written[0]] = float(graph.instruction_constant(step))
        else:
            registers[written[0]] = operations[code](*(registers[register] for register in read))
    return outputs
