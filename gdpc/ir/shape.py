"""The structure of an expression without its numbers, so that like expressions can be handled as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gdpc.ir.expression import Call, Expr, Sum, Var


class Step(NamedTuple):
    """One node of a shape. Its operands are the positions of earlier steps.

    | `operation`  | means                                                        | `detail`             |
    |--------------|--------------------------------------------------------------|----------------------|
    | `"variable"` | a variable                                                   | which one            |
    | `"number"`   | a number                                                     | which one            |
    | `"linear"`   | the operands, each times a number                            | the first number     |
    | `"affine"`   | the same, plus one more number                               | the first number     |
    | `"power"`    | the operand to a constant power                              | the exponent itself  |
    | a `Function` | that function of the operands; `pow` has a variable exponent |                      |
    """

    operation: str
    operands: tuple[int, ...] = ()
    detail: float = 0


@dataclass(frozen=True, slots=True)
class Shape:
    """The last step is the result."""

    steps: tuple[Step, ...]


def shape_of(expr: Expr) -> tuple[Shape, tuple[float, ...]]:
    """The shape and the numbers lifted out of it."""
    return taken_apart(expr)[:2]


def taken_apart(expr: Expr) -> tuple[Shape, tuple[float, ...], tuple[int, ...]]:
    """The shape, its numbers, and the indices of its variables. Both are counted in order of first appearance."""
    steps: list[Step] = []
    numbers: list[float] = []
    variables: dict[int, int] = {}
    known: dict[Sum | Call, int] = {}

    def append(step: Step) -> int:
        steps.append(step)
        return len(steps) - 1

    def visit(node: Expr) -> int:
        if isinstance(node, Var):
            if node.index not in variables:
                variables[node.index] = append(Step("variable", (), len(variables)))
            return variables[node.index]
        if not isinstance(node, Sum | Call):
            numbers.append(node)
            return append(Step("number", (), len(numbers) - 1))
        if node not in known:
            known[node] = append(step_for(node))
        return known[node]

    def step_for(node: Sum | Call) -> Step:
        if isinstance(node, Sum):
            first, affine = len(numbers), node.constant != 0 or not node.terms
            numbers.extend((*node.coefficients, node.constant) if affine else node.coefficients)
            return Step("affine" if affine else "linear", tuple(map(visit, node.terms)), first)
        if node.function == "pow" and not isinstance(node.args[1], Var | Sum | Call):
            return Step("power", (visit(node.args[0]),), float(node.args[1]))
        return Step(node.function, tuple(map(visit, node.args)))

    visit(expr)
    return Shape(tuple(steps)), tuple(numbers), tuple(variables)


def put_together(shape: Shape, numbers: Sequence[float]) -> Expr:
    """The expression with these numbers, in the variables 0, 1, 2 and so on."""
    nodes: list[Any] = []
    for operation, operands, detail in shape.steps:
        args, first = tuple(nodes[operand] for operand in operands), int(detail)
        if operation in ("variable", "number"):
            nodes.append(Var(first) if operation == "variable" else numbers[first])
        elif operation in ("linear", "affine"):
            end = first + len(args)
            nodes.append(Sum(numbers[end] if operation == "affine" else 0.0, tuple(numbers[first:end]), args))
        else:
            nodes.append(Call("pow", (*args, detail)) if operation == "power" else Call(operation, args))
    return nodes[-1]  # type: ignore[no-any-return]
