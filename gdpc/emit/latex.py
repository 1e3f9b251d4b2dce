"""Writes a model without propositions as a LaTeX document. Importing this module imports SymPy."""

import math
import re
from collections.abc import Iterator
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from gdpc.ir.expression import Expr, Sum
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Variable
from gdpc.ir.symbolic import to_sympy

_SENSES = {"<=": r"\le", ">=": r"\ge", "==": "="}
_SUMMANDS_PER_LINE = 6
_ROWS_IN_BRACKETS = 30  # a bracket cannot break across pages, so a longer term goes on in another
_ESCAPES = {c: f"\\{c}" for c in "#$%&_{} "} | {"\\": r"\backslash{}", "^": r"\wedge{}", "~": r"\sim{}", "'": "{'}"}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\begin{document}
\begin{align*}
"""


def write_latex(model: Model) -> str:
    """For people to read: numbers are rounded to six digits."""
    writer = _Writer(model)
    goal = r"\max" if model.objective.maximize else r"\min"
    first, *more = writer.lines(model.objective.expression)
    rows = [*writer.block(model.body), *map(_domain, model.variables)]
    lines = [rf"{goal}\quad & {first}", *(f"& {line}" for line in more)]
    lines += [(r"\text{s.t.}\quad & " if k == 0 else "& ") + row for k, row in enumerate(rows)]
    return _PREAMBLE + " \\\\\n".join(lines) + "\n\\end{align*}\n\\end{document}\n"


def _text(text: str) -> str:
    """Any character that pdfLaTeX might not know is spelt as its code point."""
    shown = "".join(_ESCAPES.get(c) or (c if " " < c <= "~" else rf"\langle {ord(c):X}\rangle{{}}") for c in text)
    return shown if re.fullmatch(r"[A-Za-z]|[\d,]+", text) else rf"\mathrm{{{shown}}}"


def _name(name: str) -> str:
    if "&" in name.strip("&") and name.count("[") == name.count("]") and not re.search(r"\[[^]]*&", name):
        return "(" + r" \land ".join(map(_name, name.split("&"))) + ")"
    indexed = re.fullmatch(r"([^[]+)\[(.+)\]", name, re.DOTALL) or re.fullmatch(r"(.+)_(\d+)", name, re.DOTALL)
    return f"{{{_text(indexed[1])}_{{{_text(indexed[2])}}}}}" if indexed else _text(name)


def _number(value: float) -> str:
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", f"{value + 0.0:.6g}")


def _domain(variable: Variable) -> str:
    name, lower, upper = _name(variable.name), _number(variable.lower), _number(variable.upper)
    if lower == upper:
        return f"{name} = {lower}"
    if variable.kind in ("boolean", "binary"):
        return rf"{name} \in \{{0, 1\}}"
    return rf"{name} \in [{lower}, {upper}]" + r" \cap \mathbb{Z}" * (variable.kind == "integer")


class _Printer(LatexPrinter):
    def _print_Float(self, number: Any) -> str:
        return _number(float(number))

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return _name(symbol.name)


class _Writer:
    def __init__(self, model: Model) -> None:
        self._symbols = [sympy.Symbol(variable.name) for variable in model.variables]
        self._printer = _Printer({"order": "none", "ln_notation": True, "mul_symbol": r"\,"})

    def _expression(self, expr: Expr) -> str:
        return self._printer.doprint(to_sympy(expr, self._symbols))

    def lines(self, expr: Expr) -> list[str]:
        """A long sum takes several."""
        if not isinstance(expr, Sum) or len(expr.terms) <= _SUMMANDS_PER_LINE:
            return [self._expression(expr)]
        cuts = [slice(k, k + _SUMMANDS_PER_LINE) for k in range(0, len(expr.terms), _SUMMANDS_PER_LINE)]
        parts = [Sum(expr.constant * (cut is cuts[-1]), expr.coefficients[cut], expr.terms[cut]) for cut in cuts]
        first, *more = map(self._expression, parts)
        return [first, *(r"\quad {} " + (text if text.startswith("-") else f"+ {text}") for text in more)]

    def _constraint(self, constraint: Constraint) -> list[str]:
        *lines, last = self.lines(constraint.left)
        return [*lines, f"{last} {_SENSES[constraint.sense]} {self._expression(constraint.right)}"]

    def block(self, block: Block) -> Iterator[str]:
        for constraint in block.constraints:
            yield from self._constraint(constraint)
        for disjunction in block.disjunctions:
            yield from self._disjunction(disjunction)

    def _disjunction(self, disjunction: Disjunction) -> Iterator[str]:
        """One term below another."""
        for position, term in enumerate(disjunction.terms):
            rows = [_name(self._symbols[term.indicator].name), *self.block(term.body)]
            for first in range(0, len(rows), _ROWS_IN_BRACKETS):
                lead = r"\qquad \land" if first else r"\lor" if position else r"\phantom{\lor}"
                body = " \\\\\n    {}".join(rows[first : first + _ROWS_IN_BRACKETS])
                yield f"{lead} \\left[\\begin{{array}}{{l}}\n    {body}\n  \\end{{array}}\\right]"
