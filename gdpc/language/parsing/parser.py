"""Text to syntax tree, by running Lark's LALR tables.

Lark's own driver makes an object of every token and a call of every step through the levels of precedence. This loop
does neither, which matters on flat files. It also can be stopped, and shows its stack to the diagnostics.
"""

import re
from collections.abc import Callable
from functools import cache
from operator import itemgetter
from typing import Any

from gdpc.language.parsing.builders import BUILDERS
from gdpc.language.parsing.grammar import END, Rule, load_tables
from gdpc.language.parsing.syntax_errors import FLOWSHEET_WORDS, RESERVED, Token, explain
from gdpc.language.sources import Source
from gdpc.language.syntax import Node

# What word processors and typeset pages put in place of the operators.
_PASTED = {
    **dict.fromkeys("−–‐‑", "-"),
    **{f"{dash}>": "->" for dash in "−–"},
    **{f"<{dash}>": "<->" for dash in "−–"},
    **{"≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "≠": "!=", "→": "->", "↔": "<->"},
    **{"×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "…": "..", "∞": "inf", "∈": "in", "∪": "|", "∩": "&"},
}
_CLAUSE_WORDS = ("by", "default")
UNRESERVED = frozenset(_CLAUSE_WORDS) | FLOWSHEET_WORDS
_CHARACTERS_BETWEEN_POLLS = 10_000


class _Parser:
    def __init__(self) -> None:
        self.tables = tables = load_tables()
        self.spellings = {literal: literal for literal in tables["literals"] if literal not in UNRESERVED} | _PASTED
        symbols = sorted((text for text in self.spellings if not text.isidentifier()), key=len, reverse=True)
        groups = {**tables["patterns"], "SYMBOL": "|".join(map(re.escape, symbols)) + "|.", END: r"\Z"}
        self.kinds = ["", *groups]
        self.scan = re.compile(f"(?:{'|'.join(tables['ignored'])})*+(?:({')|('.join(groups.values())}))").finditer
        self.rules = [(rule["symbol"], rule["size"], _reducer(rule)) for rule in tables["rules"]]
        self.measure_rule = [rule["symbol"] for rule in tables["rules"]].index("measure")

    def parse(self, source: Source, poll: Callable[[], None]) -> list[Node]:
        actions, jumps, accept = self.tables["actions"], self.tables["jumps"], self.tables["accept"]
        rules, spellings, kinds, base = self._rules_for(source), self.spellings, self.kinds, source.base
        state = self.tables["start"]
        # Three parallel stacks. The state after the top value is kept apart, in `state`.
        states: list[int] = []
        values: list[Any] = []
        starts: list[int] = []
        end = next_poll = base
        for match in self.scan(source.text):
            group = match.lastindex or 0
            text, start = match[group], match.start(group) + base
            if text in spellings:
                kind = text = spellings[text]
            elif text in UNRESERVED and text in actions[state] and self._is_keyword(match):
                kind = text
            else:
                kind = kinds[group]
            if start >= next_poll:
                next_poll = start + _CHARACTERS_BETWEEN_POLLS
                poll()
            while True:
                action = actions[state].get(kind)
                if action is None:
                    if state == accept and kind == END:
                        return values[0]
                    token = Token(kind, text, start, match.end() + base)
                    raise explain(source, token, end, values, starts, self._acceptable(states, state))
                if action >= 0:
                    break
                symbol, size, reduce = rules[~action]
                if size == 0:
                    states.append(state)
                    values.append(reduce(start, start, ()))
                    starts.append(start)
                elif reduce:
                    values[-size:] = (reduce(starts[-size], end, values[-size:]),)
                    if size > 1:
                        del states[1 - size :], starts[1 - size :]
                state = jumps[states[-1]][symbol]
            states.append(state)
            values.append(text)
            starts.append(start)
            state, end = action, match.end() + base
        raise AssertionError("the scanner always ends with an END token")

    def _rules_for(self, source: Source) -> list[tuple[str, int, Any]]:
        """With one that notes the source's units of measure, so that a model without any pays nothing for them."""
        rules = self.rules.copy()
        symbol, size, build = rules[self.measure_rule]

        def note(*parts: Any) -> Node:
            source.measures.append(build(*parts))
            return source.measures[-1]

        rules[self.measure_rule] = symbol, size, note
        return rules

    def _is_keyword(self, word: re.Match[str]) -> bool:
        """A word such as `unit` starts a declaration only before a name, where as a name it could not stand."""
        if word[word.lastindex or 0] in _CLAUSE_WORDS:
            return True
        following = next(self.scan(word.string, word.end()))
        group = following.lastindex or 0
        return self.kinds[group] == "NAME" and following[group] not in RESERVED

    def _acceptable(self, states: list[int], state: int) -> set[str]:
        """The tokens that could come next. LALR's merged states list more, so each one is tried."""
        actions, jumps = self.tables["actions"], self.tables["jumps"]
        acceptable = set()
        for kind in actions[state]:
            stack = [*states, state]
            while (action := actions[stack[-1]].get(kind)) is not None and action < 0:
                symbol, size, _ = self.rules[~action]
                del stack[len(stack) - size :]
                stack.append(jumps[stack[-1]][symbol])
            if action is not None:
                acceptable.add(kind)
        return acceptable


def _reducer(rule: Rule) -> Any:
    """A function from a rule's offsets and symbols to its value. None if the value is its only symbol."""
    parts = rule["parts"]
    if rule["builder"] is None:
        return None if rule["size"] == 1 else lambda start, end, symbols: symbols[parts[0]]
    build = BUILDERS[rule["builder"]]
    if parts == list(range(rule["size"])):
        return lambda start, end, symbols: build(start, end, *symbols)
    if len(parts) < 2:
        return lambda start, end, symbols: build(start, end, *[None if k is None else symbols[k] for k in parts])
    pick = itemgetter(*(-1 if position is None else position for position in parts))
    return lambda start, end, symbols: build(start, end, *pick([*symbols, None]))


@cache
def _parser() -> _Parser:
    return _Parser()


def parse_statements(source: Source, poll: Callable[[], None]) -> list[Node]:
    return _parser().parse(source, poll)
