"""The sections of an LP file."""

import math
import re
from collections.abc import Iterator

from gdpc.ir.model import Model, Objective
from gdpc.readers.lp.general import add_general_constraints
from gdpc.readers.lp.tokens import GUROBI_TOKEN, SENSES, TOKEN, Tokens, limits
from gdpc.readers.matrix import Arrow, Matrix
from gdpc.readers.sets import add_ordered_set
from gdpc.readers.source import CUT_SHORT, Refusal, Source, quoted, unsupported

_SPELLINGS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "constraints": r"subject +to:?|such +that|s\.t\.?|st\.?|lazy +constraints(?: +-?[0-9] *$)?|user +cuts",
    "bounds": r"bounds?",
    "functions": r"general +constr(?:aints?|s)?|gencons|g\.c\.",
    "integers": r"gen(?:erals?)?|integers?",
    "binaries": r"bin(?:ary|aries)?",
    "semicontinuous": r"semi(?:s|[- ]continuous)?",
    "sets": r"sos[12]?",
    "refused": r"pwlobj|pwl|scenario|semi[- ]integers?|partial +integers?|delayed +rows",
    "end": r"end",
}
_KEYWORD = "|".join(f"(?P<{kind}>{words})" for kind, words in _SPELLINGS.items())
# A keyword that is followed by one of these signs is a variable or a label.
_HEADING = re.compile(rf"[ \t]*+(?:{_KEYWORD})(?!\S)(?!\s*(?:[:<>=*^]|free\b))", re.IGNORECASE)
_GOALS = ("minimize", "maximize")
_LISTS = ("integers", "binaries", "semicontinuous")
_BY_GUROBI = "\\ LP format - for model browsing"
_MIRRORED = {"<=": SENSES[">="], ">=": SENSES["<="], "==": SENSES["=="]}


class Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._matrix = Matrix(source)
        self._token = GUROBI_TOKEN if _BY_GUROBI in source.text()[:1000] else TOKEN
        self._binaries: list[str] = []
        self._rows = 0

    def model(self) -> Model:
        source, matrix = self._source, self._matrix
        for kind, first_line, lines in self._sections():
            source.line = first_line
            if kind == "functions":
                add_general_constraints(matrix, first_line, lines)
                continue
            tokens = Tokens(source, matrix.variables, first_line, lines, self._token)
            if kind in _GOALS:
                self._objective(tokens, kind == "maximize")
            while tokens:
                tokens.locate()
                if kind in _LISTS:
                    self._declare(kind, tokens.name())
                elif kind == "bounds":
                    self._bound(tokens)
                else:
                    self._statement(tokens, kind)
        for column in map(matrix.column, self._binaries):
            column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
        return matrix.model()

    def _sections(self) -> Iterator[tuple[str, int, list[str]]]:
        """Each with the number of its first line, and its lines without the heading and the comments."""
        source = self._source
        kind, first_line, margin = "", 1, 0
        lines: list[str] = []
        for number, line in enumerate(source.lines, 1):
            if "\\" in line:
                line = line.partition("\\")[0]
            heading = _HEADING.match(line)
            if heading and kind:
                source.line = number
                heading = heading if self._is_heading(heading, kind, lines, margin) else None
            if not kind and line.strip():
                source.line, margin = number, _indent(line)
                if not heading or heading.lastgroup not in (*_GOALS, "constraints"):
                    is_lp_solve = re.match(r"\s*(/\*|//|(min|max)\w*\s*:)", line, re.IGNORECASE)
                    hint = "gdpc reads CPLEX's LP format, and not that of lp_solve" if is_lp_solve else ""
                    raise Refusal(f"expected Minimize or Maximize, but found {quoted(line)}", hint)
            if not heading:
                lines.append(line)
                continue
            if kind:
                yield kind, first_line, lines
                source.line = number
                if heading.lastgroup in _GOALS:
                    raise unsupported("several objectives")
            kind, first_line, lines = str(heading.lastgroup), number, [line[heading.end() :]]
            if kind == "refused":
                raise unsupported(f"the section {quoted(heading[0])}")
            if kind in _GOALS and "multi-objectives" in line.lower():
                raise unsupported("several objectives")
            if kind == "end":
                lines += source.lines[number:]
                for source.line, rest in enumerate(lines, number):
                    if rest.partition("\\")[0].strip():
                        raise Refusal("the file goes on after End")
                return
        source.line = max((k for k, line in enumerate(lines, first_line) if line.strip()), default=first_line)
        raise Refusal("the file ends without End", CUT_SHORT)

    def _is_heading(self, word: re.Match[str], section: str, above: list[str], margin: int) -> bool:
        """A variable may be called `gen` or `end`. Writers tell it from the heading by indenting it."""
        before = next((line for line in reversed(above) if line.strip()), "")
        is_variable = word[0].strip() in self._matrix.variables
        if _indent(word.string) > margin:
            is_alone = not word.string[word.end() :].strip()
            is_open = before.rstrip().endswith(("+", "-"))
            return not is_open and (" " in word[0].strip() or (is_alone and not is_variable))
        if is_variable and section in _LISTS and before and _indent(before) <= margin:
            raise Refusal(f"{quoted(word[0])} could be a variable or the start of a section", "rename the variable")
        return True

    def _objective(self, tokens: Tokens, maximize: bool) -> None:
        if tokens:
            tokens.locate()
        span, label = self._source.span(), self._matrix.label(tokens.label())
        self._matrix.builder.objective = Objective(tokens.sum().closed(), maximize, label, span)
        if tokens:
            raise tokens.expected("a sign, or `Subject To` on a new line")

    def _statement(self, tokens: Tokens, section: str) -> None:
        matrix = self._matrix
        self._rows += 1
        matrix.label(tokens.label() or f"R{self._rows}")
        if section == "sets" or tokens.peek(1) == "::":
            self._ordered_set(tokens)
            return
        if arrow := _arrow(tokens):
            name, _, value = tokens.name(), tokens.take(), tokens.limit()
            for _ in range(2 if arrow == "<-" else 1):
                tokens.take()
        lower, upper = -math.inf, math.inf
        # `0 >= 1` is a row without terms, and `0 <= x` has its side first.
        has_side_first = tokens.is_limit() and not _is_bare_comparison(tokens)
        if has_side_first:
            side = tokens.limit()
            lower, upper = limits(_MIRRORED[tokens.sense()], side)
        body = tokens.sum().closed()
        if not has_side_first or tokens.peek() in SENSES:
            least, most = limits(tokens.sense(), tokens.limit())
            lower, upper = max(lower, least), min(upper, most)
        if not tokens.starts_line() and tokens.peek(1) != ":":
            raise tokens.expected("the end of the constraint", "variables stand on the left side")
        if arrow:
            matrix.add_indicator(name, value, arrow, lower, body, upper)
        else:
            matrix.builder.confine(matrix.builder.top, lower, body, upper)

    def _ordered_set(self, tokens: Tokens) -> None:
        order = tokens.peek().upper()
        if order not in ("S1", "S2") or tokens.peek(1) != "::":
            raise tokens.expected("`S1::` or `S2::`")
        tokens.take(), tokens.take()
        members = []
        while tokens.peek(1) == ":" and tokens.is_number(2):
            variable, _ = self._matrix.variables[tokens.name()], tokens.take()
            members.append((tokens.limit(), variable))
        add_ordered_set(self._matrix.builder, int(order[1]), members)

    def _bound(self, tokens: Tokens) -> None:
        given = []
        if tokens.is_limit():
            side = tokens.limit()
            given.append((_MIRRORED[tokens.sense()], side))
        column = self._matrix.column(tokens.name())
        column.span = self._source.span()
        if not given and tokens.peek().lower() == "free":
            tokens.take()
            column.lower, column.upper = -math.inf, math.inf
        elif not given or tokens.peek() in SENSES:
            given.append((tokens.sense(), tokens.limit()))
        for sense, side in given:
            column.lower = column.lower if sense == "<=" else side
            column.upper = column.upper if sense == ">=" else side

    def _declare(self, section: str, name: str) -> None:
        if section == "semicontinuous":
            self._matrix.semicontinuous[self._matrix.variables[name]] = None
            return
        self._matrix.column(name).kind = "integer"
        if section == "binaries":
            self._binaries.append(name)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _arrow(tokens: Tokens) -> Arrow | None:
    """That of an indicator constraint, which starts like `on = 1 ->`."""
    if tokens.peek(1) != "=":
        return None
    if (tokens.peek(3), tokens.peek(4)) == ("<", "-"):
        return "<-"
    return "->" if tokens.peek(3) == "->" else "<->" if tokens.peek(3) == "<->" else None


def _is_bare_comparison(tokens: Tokens) -> bool:
    """Whether the line holds two numbers and a comparison, and nothing more."""
    second = 2 + (tokens.peek() in ("+", "-"))
    return tokens.is_number(second) and tokens.starts_line(second + 1 + (tokens.peek(second) in ("+", "-")))
