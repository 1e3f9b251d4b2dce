"""Gurobi's section of general constraints, whose words are all set apart by spaces."""

import re

from gdpc.readers.matrix import Matrix
from gdpc.readers.source import Refusal, finite, limit

_CONSTRAINT = re.compile(r"(?:(\S+?) ?: )?(?:\( (?:\w+=\S+ )+\) )?(\S+) = (\S+)(.*)")
_TERM = re.compile(r"(?:([-+]) )?(?:(\S+) )?(\S+) \^ (\S+)(?: |$)")


def add_general_constraints(matrix: Matrix, first_line: int, lines: list[str]) -> None:
    source = matrix.builder.source
    constraints: list[tuple[int, list[str]]] = []
    for number, line in enumerate(lines, first_line):
        words = line.split()
        source.charge(len(words))
        is_open = constraints and "=" not in constraints[-1][1][:12]
        if words and not is_open and ("=" in words or words[0].endswith(":") or not constraints):
            constraints.append((number, []))
        if words:
            constraints[-1][1].extend(words)
    for source.line, words in constraints:
        if not (match := _CONSTRAINT.fullmatch(" ".join(words))):
            raise Refusal("expected a general constraint such as `y = MAX ( a , b )`")
        matrix.label(match[1] or "")
        _add(matrix, match[2], match[3].upper(), match[4].split())


def _add(matrix: Matrix, name: str, kind: str, words: list[str]) -> None:
    general, result = matrix.general, matrix.variables[name]
    args = [word for word in words if word not in ("(", ")", ",", ":", "^")]
    if not args:
        raise Refusal(f"{kind} needs arguments")
    if kind == "NL":
        general.add_tree(result, args)
    elif kind == "PWL":
        general.add_piecewise(result, general.variable(args[0]), re.findall(r"[^\s(),]+", " ".join(args[1:])))
    elif kind == "POLY":
        text = " ".join(words[1:-1])
        terms = _TERM.findall(text)
        if not terms or _TERM.sub("", text) or len({term[2] for term in terms}) > 1:
            raise Refusal("expected a polynomial such as `POLY ( 2 x ^ 3 - 1 x ^ 0 )`")
        numbers = [finite(word) for sign, factor, _, exponent in terms for word in (exponent, sign + (factor or "1"))]
        general.add(result, kind, [general.variable(terms[0][2]), *numbers])
    elif kind == "NORM":
        general.add(result, kind, [limit(args[0]), *map(general.operand, args[1:])])
    elif kind.startswith("LOG_"):
        general.add(result, "LOGA", [*map(general.operand, args), finite(kind.removeprefix("LOG_"))])
    else:  # `EXPA ( 2 ^ x )` has its base first, as a power does
        general.add(result, "POW" if kind == "EXPA" else kind, list(map(general.operand, args)))
