"""Writes expressions and formulas in the syntax of the language, with no more brackets than it needs."""

from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var

Compound: TypeAlias = Sum | Call | Logic

_SYMBOLS = {"and": " and ", "or": " or ", "xor": " xor ", "implies": " -> ", "iff": " <-> "}


class Level(IntEnum):
    """How tightly a text holds together."""

    CONNECTIVE = 0
    NOT = 1
    SUM = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


class Written(NamedTuple):
    text: str
    level: Level = Level.ATOM
    depth: int = 0


def exact_number(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")


def parts_of(node: Compound) -> tuple[Expr | Formula, ...]:
    return node.terms if isinstance(node, Sum) else node.args if isinstance(node, Call) else node.operands


def compounds(roots: Iterable[Expr | Formula]) -> Iterator[Compound]:
    """Each compound node under the roots once, after its parts."""
    seen: set[Compound] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, is_ready = stack.pop()
        if not isinstance(node, Compound):
            continue
        if is_ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(part, False) for part in reversed(parts_of(node))]


class Printer:
    """The caller goes through `compounds`, and stores in `written` what is to stand for each one."""

    def __init__(self, name_of: Callable[[int], str], number: Callable[[float], str]) -> None:
        self._name_of = name_of
        self._number = number
        self.written: dict[Compound, Written] = {}

    def text(self, node: Expr | Formula, least: Level = Level.CONNECTIVE) -> str:
        if isinstance(node, Var):
            return self._name_of(node.index)
        if isinstance(node, bool):
            return "true" if node else "false"
        if isinstance(node, Compound):
            text, level, _ = self.written[node]
        else:
            text, level = self._number(node), Level.SUM if node < 0 else Level.ATOM
        return text if level >= least else f"({text})"

    def spelt_out(self, node: Compound) -> Written:
        depth = 1 + max((self.written[p].depth for p in parts_of(node) if isinstance(p, Compound)), default=0)
        if isinstance(node, Sum):
            return Written(*self._sum(node), depth)
        return Written(*(self._call(node) if isinstance(node, Call) else self._logic(node)), depth)

    def _sum(self, node: Sum) -> tuple[str, Level]:
        summands = [
            (c < 0, ("" if abs(c) == 1 else f"{self._number(abs(c))}*") + self.text(term, Level.PRODUCT))
            for c, term in zip(node.coefficients, node.terms, strict=True)
        ]
        if node.constant or not summands:
            leads = node.constant > 0 and summands and summands[0][0]  # `5 - x` reads better than `-x + 5`
            summands.insert(0 if leads else len(summands), (node.constant < 0, self._number(abs(node.constant))))
        (is_negative, first), *rest = summands
        text = "-" * is_negative + first + "".join([(" - " if minus else " + ") + part for minus, part in rest])
        return text, Level.SUM if rest or is_negative else Level.PRODUCT

    def _call(self, node: Call) -> tuple[str, Level]:
        first, *rest = node.args
        if node.function in ("mul", "div"):
            factors = [self.text(first, Level.PRODUCT), *(self.text(factor, Level.POWER) for factor in rest)]
            return ("*" if node.function == "mul" else "/").join(factors), Level.PRODUCT
        if node.function == "pow":
            return f"{self.text(first, Level.ATOM)}^{self.text(rest[0], Level.ATOM)}", Level.POWER
        return f"{node.function}({', '.join(map(self.text, node.args))})", Level.ATOM

    def _logic(self, node: Logic) -> tuple[str, Level]:
        if node.connective == "not":
            return f"not {self.text(node.operands[0], Level.NOT)}", Level.NOT
        if node.connective not in _SYMBOLS:
            return f"{node.connective}({', '.join([str(node.count), *map(self.text, node.operands)])})", Level.ATOM
        if not node.operands:
            return self.text(node.connective == "and"), Level.ATOM
        operands = [self.text(operand, Level.NOT) for operand in node.operands]
        return _SYMBOLS[node.connective].join(operands), Level.CONNECTIVE
