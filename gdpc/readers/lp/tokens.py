"""The tokens of one section of an LP file, and the sums that they spell."""

import math
import re
from bisect import bisect_right

from gdpc.ir.expression import Call
from gdpc.ir.model import Sense
from gdpc.readers.algebra import Total
from gdpc.readers.matrix import Columns, quadratic_term
from gdpc.readers.source import Refusal, Source, finite, limit, quoted

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_OPERATOR = r"<->|->|[<>]=?|=[<>=]?|::|\S"
_FIRST, _INNER = r"[^-\s+*^<>=:\[\]/0-9.]", r"[^-\s+*^<>=:\[\](]"
# Brackets belong to a name if they open and close inside it, as in `x[1,-2]`.
_NAME = rf"{_FIRST}{_INNER}*+(?:(?:\[[^\s\[\]]*+\]|\([^\s()\[\]<>=:+]*+\)|\(){_INNER}*+)*+"
TOKEN = re.compile(rf"[+]|{_NUMBER}|{_NAME}|{_OPERATOR}")
# Gurobi sets all tokens apart, and allows almost any character in a name.
GUROBI_TOKEN = re.compile(rf"[+]|{_NUMBER}|{_FIRST}[^\s:]*|{_OPERATOR}")

SENSES: dict[str, Sense] = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">=", "=": "==", "==": "=="}
END = "\n"  # stands after the last token
_DIGITS = frozenset("0123456789.")
_NOT_IN_A_NAME = _DIGITS | frozenset("-+*^<>=:[]/\n")
_LOOKAHEAD = 6


def is_name(token: str) -> bool:
    return token[0] not in _NOT_IN_A_NAME


class Tokens:
    def __init__(
        self, source: Source, variables: Columns, first_line: int, lines: list[str], token: re.Pattern[str]
    ) -> None:
        self._source = source
        self._variables = variables
        self._first_line = first_line
        self._tokens: list[str] = []
        self._starts: list[int] = []  # for each line, the position of its first token
        self._at = 0
        for line in lines:
            self._starts.append(len(self._tokens))
            if not len(self._starts) % 1000:
                source.charge(1000)
            label, colon, rest = line.partition(":")
            if colon and len(words := label.split()) == 1:  # a label may hold any character
                self._tokens += words
                line = colon + rest
            self._tokens += token.findall(line)
        self._count = len(self._tokens)
        self._tokens += [END] * _LOOKAHEAD

    def __bool__(self) -> bool:
        return self._at < self._count

    def peek(self, ahead: int = 0) -> str:
        return self._tokens[self._at + ahead]

    def take(self) -> str:
        self._at += 1
        return self._tokens[self._at - 1]

    def skip(self, token: str) -> bool:
        found = self._tokens[self._at] == token
        self._at += found
        return found

    def locate(self) -> None:
        """Brings the source to the line of the next token."""
        self._source.line = self._first_line + bisect_right(self._starts, min(self._at, self._count - 1)) - 1

    def starts_line(self, ahead: int = 0) -> bool:
        at = self._at + ahead
        return at >= self._count or self._starts[bisect_right(self._starts, at) - 1] == at

    def expected(self, what: str, hint: str = "") -> Refusal:
        self.locate()
        return Refusal(f"expected {what}, but found {quoted(self.peek()) if self else 'the end of the section'}", hint)

    def label(self) -> str:
        if self.peek(1) != ":":
            return ""
        self._at += 2
        return self.peek(-2)

    def name(self) -> str:
        if not is_name(self.peek()):
            raise self.expected("a variable")
        return self.take()

    def sense(self) -> Sense:
        if self.peek() not in SENSES:
            raise self.expected("<=, >= or =")
        return SENSES[self.take()]

    def is_number(self, ahead: int = 0) -> bool:
        """Whether a number comes next, with or without a sign."""
        token = self.peek(ahead + (self.peek(ahead) in ("+", "-")))
        return token[0] in _DIGITS or token.lower() in ("inf", "infinity")

    def is_limit(self) -> bool:
        """Whether a number and a comparison come next."""
        return self.peek(1 + (self.peek() in ("+", "-"))) in SENSES and self.is_number()

    def limit(self) -> float:
        """A number, which may stand for infinity."""
        sign = self._sign()
        if not self.is_number():
            raise self.expected("a number", "variables stand on the left side")
        return sign * limit(self.take())

    def _sign(self) -> float:
        sign = 1.0
        while self.peek() in ("+", "-"):
            sign = sign if self.take() == "+" else -sign
        return sign

    def sum(self) -> Total:
        """Linear terms, numbers and quadratic parts, as far as signs join them."""
        tokens, variables, total = self._tokens, self._variables, Total()
        coefficients, terms, at, first = total.coefficients, total.terms, self._at, self._at
        while True:
            token, value = tokens[at], 1.0
            if token != "+" and token != "-" and (at > first or token in SENSES or token == END):
                break
            while token == "+" or token == "-":
                value, at = value if token == "+" else -value, at + 1
                token = tokens[at]
            if token[0] in _DIGITS:
                if token == "." or (value := value * float(token)) - value:
                    self._at = at
                    raise self.expected("a finite number")
                at += 1
                token = tokens[at]
                if token[0] in _NOT_IN_A_NAME and token != "[":
                    total.add(value, 1.0)
                    continue
            if token[0] not in _NOT_IN_A_NAME:
                variable, at = variables[token], at + 1
                if value:
                    coefficients.append(value)
                    terms.append(variable)
                continue
            self._at = at
            if not self.skip("["):
                raise self.expected("a term")
            self._quadratic_part(value, total)
            at = self._at
        self._source.charge(at - first)
        self._at = at
        if self.peek() in ("*", "^"):
            raise self.expected("a sign", "a product or a square stands in square brackets, and has no higher degree")
        return total

    def _quadratic_part(self, scale: float, total: Total) -> None:
        products: list[tuple[float, Call]] = []
        while not self.skip("]"):
            if products and self.peek() not in ("+", "-"):
                raise self.expected("a sign or `]`", "a term here has the degree 2")
            value = self._sign() * (finite(self.take()) if self.peek()[0] in _DIGITS else 1.0)
            first = second = self._variables[self.name()]
            if self.skip("*"):
                second = self._variables[self.name()]
            elif not (self.skip("^") and (self.skip("2") or self.skip("2.0"))):
                raise self.expected("`^ 2`, or `*` and a variable")
            products.append((value, quadratic_term(first, second)))
        if self.skip("/"):
            if not (self.skip("2") or self.skip("2.0")):
                raise self.expected("2")
            scale /= 2
        for value, term in products:
            if value:
                total.add(scale * value, term)


def limits(sense: Sense, side: float) -> tuple[float, float]:
    return -math.inf if sense == "<=" else side, math.inf if sense == ">=" else side
