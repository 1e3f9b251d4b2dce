"""Says what was probably meant when the parser meets a token that cannot stand where it does."""

import re
import unicodedata
from typing import Any, NamedTuple

from gdpc.language.faults import Fault, closest, shortened
from gdpc.language.parsing.grammar import END
from gdpc.language.sources import Source
from gdpc.language.syntax import Node

_STATEMENT_WORDS = "set param var bool let minimize maximize disjunction term logic for if"
_OTHER_WORDS = "from start integer binary inclusive in else not and or xor true false inf"
STATEMENT_WORDS = frozenset(_STATEMENT_WORDS.split())
_FLOWSHEET_WORDS = "component unit stream optional connect input output flow quality equal"
FLOWSHEET_WORDS = frozenset(_FLOWSHEET_WORDS.split())
RESERVED = STATEMENT_WORDS | frozenset(_OTHER_WORDS.split())

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_DESCRIPTIONS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a string", END: "the end of the file"}
# Habits from other languages, by the text at the point of failure.
_HABITS = {
    "//": "a comment starts with `#`",
    "/*": "a comment starts with `#`",
    "=<": "write `<=`",
    "=>": "write `>=` to compare, or `->` for an implication",
    "<>": "write `!=`",
    ":=": "write `=`",
    "&&": "write `and`",
    "||": "write `or`",
    "!": "write `not`",
    "~": "write `not`",
    "][": "put all indices in one pair of brackets, as in `x[i, j]`",
}
_FOREIGN_WORDS = {
    "min": "write `minimize`",
    "max": "write `maximize`",
    "subject": "a constraint needs no keyword: write `name: a <= b;`",
    "constraint": "a constraint needs no keyword: write `name: a <= b;`",
    "elif": "write `else if`",
    "def": "define a function with `let f(a, b) = ...;`",
    "function": "define a function with `let f(a, b) = ...;`",
    "variable": "write `var`",
    "parameter": "write `param`",
}


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


class _Failure(NamedTuple):
    source: Source
    token: Token
    previous_end: int
    stack: list[Any]  # a token that is not yet part of a node is its text
    starts: list[int]
    acceptable: set[str]

    @property
    def here(self) -> Node:
        return Node(self.token.start, self.token.end)

    @property
    def previous(self) -> str:
        return self.stack[-1] if self.stack and isinstance(self.stack[-1], str) else ""

    @property
    def on_new_line(self) -> bool:
        return "\n" in self.text(self.previous_end, self.token.start)

    def text(self, start: int, end: int) -> str:
        return self.source.text[max(0, start - self.source.base) : end - self.source.base]


def explain(
    source: Source, token: Token, previous_end: int, stack: list[Any], starts: list[int], acceptable: set[str]
) -> Fault:
    failure = _Failure(source, token, previous_end, stack, starts, acceptable)
    causes = (_habit, _bad_character, _misspelt_keyword, _reserved_word, _no_semicolon, _no_operator, _unclosed)
    return next((fault for cause in causes if (fault := cause(failure))), None) or _unexpected(failure)


def _habit(failure: _Failure) -> Fault | None:
    for habit, hint in _HABITS.items():
        for start in range(failure.token.start, failure.token.start - len(habit), -1):
            if failure.text(start, start + len(habit)) == habit and failure.token.text != "!=":
                return Fault(f"`{habit}` is not part of the language", Node(start, start + len(habit)), hint)
    return None


def _bad_character(failure: _Failure) -> Fault | None:
    character = failure.token.text
    if failure.token.kind != "SYMBOL":
        return None
    if character in "\"'“”„‘’‚":
        return Fault("this string is never closed", failure.here, "add the closing quote on the same line")
    name = unicodedata.name(character, "").lower()
    shown = f"`{character}`" if character.isprintable() else f"U+{ord(character):04X}"
    details = f" ({name})" if name and not character.isascii() else ""
    return Fault(
        f"unexpected character {shown}{details}", failure.here, "remove it; names hold letters, digits and `_`"
    )


def _misspelt_keyword(failure: _Failure) -> Fault | None:
    stack = failure.stack
    if len(stack) >= 2 and isinstance(stack[-2], list) and failure.previous.isidentifier():
        word, node = failure.previous, Node(failure.starts[-1], failure.previous_end)
        match = closest(word, [*STATEMENT_WORDS, *FLOWSHEET_WORDS, "include"])
        hint = _FOREIGN_WORDS.get(word.lower()) or (match and match != word and f"did you mean {match}?")
        if hint and word not in RESERVED and failure.token.kind in ("NAME", "NUMBER", "{"):
            return Fault(f"`{word}` is not a keyword", node, hint)
    if failure.token.kind == "NAME" and not failure.on_new_line:
        match = closest(failure.token.text, sorted(failure.acceptable & (RESERVED | {"default"})))
        if match and len(failure.token.text) >= len(match):
            return Fault(f"`{failure.token.text}` is not a keyword", failure.here, f"did you mean {match}?")
    return None


def _reserved_word(failure: _Failure) -> Fault | None:
    word, node = failure.token.text, failure.here
    if failure.previous in STATEMENT_WORDS and failure.token.kind in ("<=", ">=", "==", "=", ":", "*", "+"):
        word, node = failure.previous, Node(failure.starts[-1], failure.previous_end)
    elif word not in RESERVED or "NAME" not in failure.acceptable:
        return None
    elif word == "else" and "var" in failure.acceptable:
        return Fault("`else` has no `if` before it", node, "it must come right after the `}` of an `if`")
    elif word == "not" and "NUMBER" in failure.acceptable:
        return Fault("`not` cannot stand inside arithmetic", node, "put it in brackets, as in `3 * (not Y)`")
    elif (word in STATEMENT_WORDS and failure.on_new_line) or word in ("for", "if", "else", "and", "or", "xor"):
        return None
    return Fault(f"`{word}` is a reserved word and cannot be a name", node, f"choose another, such as `{word}_`")


def _no_semicolon(failure: _Failure) -> Fault | None:
    kind = failure.token.kind
    if ";" not in failure.acceptable or "var" in failure.acceptable:
        return None
    if kind in (END, "}") or kind in STATEMENT_WORDS - {"for"} or (failure.on_new_line and kind not in (")", "]")):
        return Fault("missing `;`", Node(failure.previous_end, failure.previous_end), "end the statement with `;`")
    return None


def _no_operator(failure: _Failure) -> Fault | None:
    token = failure.token
    if token.kind not in ("NAME", "NUMBER", "STRING", "(") or "*" not in failure.acceptable:
        return None
    if failure.previous[:1] in ("'", '"') and token.start == failure.previous_end:
        node = Node(failure.starts[-1], failure.previous_end)
        return Fault("this string seems to lack its closing quote", node, "close it before the next string starts")
    before = shortened(failure.text(failure.starts[-1], failure.previous_end), 30)
    hint = "write `*` for a product, as in `2*x`"
    if "," in failure.acceptable and token.kind != "(" and token.start > failure.previous_end:
        hint = "write `,` between items, or `*` for a product"
    if token.kind == "STRING" and "," not in failure.acceptable:
        hint = 'a unit stands after a number or a declared name, as in `5 "kW"` or `param load[I] "kW" = ...`'
    elif token.kind == "NAME" and failure.previous[:1].isdigit() and token.start > failure.previous_end:
        hint += f', or a unit in quotes: `{before} "{shortened(token.text, 30)}"`'
    return Fault(f"an operator is missing between `{before}` and `{shortened(token.text, 30)}`", failure.here, hint)


def _unclosed(failure: _Failure) -> Fault | None:
    kind = failure.token.kind
    if kind not in (END, ";", ")", "]", "}"):
        return None
    for value, start in zip(reversed(failure.stack), reversed(failure.starts), strict=True):
        if isinstance(value, str) and _CLOSERS.get(value) in failure.acceptable:
            if kind == END and value == "{" and (outdented := _brace_by_indentation(failure.source)):
                return outdented
            before = _DESCRIPTIONS.get(kind, f"the `{kind}`")
            return Fault(
                f"this `{value}` is never closed", Node(start, start + 1), f"add `{_CLOSERS[value]}` before {before}"
            )
    if kind in ")]}" and failure.acceptable & {";"}:
        return Fault(f"this `{kind}` closes nothing", failure.here, "remove it, or add the bracket that opens it")
    return None


def _brace_by_indentation(source: Source) -> Fault | None:
    """Later braces close the wrong blocks, so the one left over is not the culprit. The layout shows which is."""
    if not re.search(r"^[ \t]+\S", source.text, re.MULTILINE):
        return None
    opened: list[tuple[int, int]] = []  # the offset of each open brace, and the indentation of its line
    for number, (start, line) in enumerate(zip(source.line_starts, source.text.split("\n"), strict=False), 1):
        code = re.sub(r"""#.*|"[^"]*"|'[^']*'""", lambda match: " " * len(match[0]), line)
        indentation = len(line) - len(line.lstrip())
        if opened and code.strip() and indentation + code.lstrip().startswith("}") <= opened[-1][1]:
            brace = Node(opened[-1][0], opened[-1][0] + 1)
            return Fault("this `{` is never closed", brace, f"add `}}` before line {number}")
        for match in re.finditer("[{}]", code):
            if match[0] == "{":
                opened.append((start + match.start(), indentation))
            elif opened:
                opened.pop()
    return None


def _unexpected(failure: _Failure) -> Fault:
    token, acceptable = failure.token, failure.acceptable
    found = _DESCRIPTIONS[END] if token.kind == END else f"`{shortened(token.text, 30)}`"
    node = Node(failure.previous_end, failure.previous_end) if token.kind == END else failure.here
    if token.kind == "for" and ";" in acceptable:
        hint = "to repeat a statement write `for i in I { ... }`; to add up, `sum(... for i in I)`"
    elif token.kind == "," and failure.text(token.start - 1, token.end + 1).replace(",", "").isdigit():
        hint = "write numbers with a decimal point and without separators, as in 1234.5"
    elif "else" in acceptable and "*" in acceptable:
        hint = "write `A if CONDITION else B`"
    elif failure.previous == "." and token.kind in RESERVED:
        hint = "a reserved word cannot be the name of a port"
    elif "(" in failure.stack and "unit" in failure.stack and acceptable in ({"="}, {"NAME", ")"}):
        hint = "give each value with its name, as in `Pump(efficiency = 0.7)`"
    elif failure.previous == "in" and "NAME" not in acceptable:
        hint = "write the bounds as `in [lower, upper]`"
    elif "start" in acceptable and token.kind == "," and "," not in acceptable:
        hint = "attributes take no commas, and names with other attributes need a `var` of their own"
    elif "start" in acceptable:
        hint = "a variable takes `in [lower, upper]`, `>= lower`, `<= upper`, `integer`, `binary` and `start value`"
    elif "NUMBER" in acceptable:
        hint = "expected a statement" if "var" in acceptable else "expected a name, a number or `(`"
    else:
        likely = acceptable & {";", ",", ")", "]", "}", "{"} if "*" in acceptable else acceptable
        hint = "expected " + " or ".join(_DESCRIPTIONS.get(kind, f"`{kind}`") for kind in sorted(likely))
    return Fault(f"unexpected {found.removeprefix('the ')}", node, hint)
