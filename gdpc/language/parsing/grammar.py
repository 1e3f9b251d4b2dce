"""The grammar as LALR tables. Lark builds them, and a cache spares later runs both that and importing Lark."""

import json
import zlib
from pathlib import Path
from typing import TypedDict

from gdpc.cache import cache_directory, read_cached, write_cached

END = "$END"


class Rule(TypedDict):
    symbol: str
    size: int
    builder: str | None  # None for a rule that only passes its one part on
    parts: list[int | None]  # the positions of the builder's arguments; None for an absent optional part


class Tables(TypedDict):
    """A token is known by its text, or as NAME, NUMBER, STRING or END."""

    actions: list[dict[str, int]]  # by state and token: the next state, or ~k to reduce by rule k
    jumps: list[dict[str, int]]  # by state and rule symbol
    rules: list[Rule]
    start: int
    accept: int
    literals: list[str]
    patterns: dict[str, str]
    ignored: list[str]


def grammar_path() -> Path:
    installed = Path(__file__).with_name("gdp.lark")
    return installed if installed.exists() else Path(__file__).parents[3] / "grammar" / "gdp.lark"


def load_tables() -> Tables:
    grammar = grammar_path().read_bytes()
    if (directory := cache_directory()) is None:
        return _build_tables(grammar.decode())
    source = grammar + Path(__file__).read_bytes()  # another release may lay the same grammar out otherwise
    path = directory / f"grammar-{zlib.crc32(source):08x}.json"
    if content := read_cached(path, source):
        return json.loads(content)
    tables = _build_tables(grammar.decode())
    write_cached(path, source, json.dumps(tables, separators=(",", ":")).encode())
    return tables


def _build_tables(grammar: str) -> Tables:
    import lark
    from lark.parsers.lalr_analysis import Shift

    parser = lark.Lark(grammar, parser="lalr")
    table = parser.parse_interactive("").parser_state.parse_conf.parse_table
    literals = {t.name: t.pattern.value for t in parser.terminals if t.pattern.type == "str"}
    patterns = {t.name: t.pattern.to_regexp() for t in parser.terminals if t.name not in literals}
    numbers = {rule: number for number, rule in enumerate(parser.rules)}
    symbols = {rule.origin.name for rule in parser.rules}
    actions: list[dict[str, int]] = [{} for _ in table.states]
    jumps: list[dict[str, int]] = [{} for _ in table.states]
    for state, row in table.states.items():
        for name, (action, target) in row.items():
            entry = target if action is Shift else ~numbers[target]
            (jumps if name in symbols else actions)[state][str(literals.get(name, name))] = entry

    rules: list[Rule] = []
    for rule in parser.rules:
        kept = [not getattr(symbol, "filter_out", False) or rule.options.keep_all_tokens for symbol in rule.expansion]
        positions = iter(range(len(kept)))
        slots = [None if absent else next(positions) for absent in rule.options.empty_indices or [False] * len(kept)]
        parts = [slot for slot in slots if slot is None or kept[slot]]
        passes_on = rule.options.expand1 and not rule.alias and len(parts) == 1
        builder = None if passes_on else str(rule.alias or rule.origin.name)
        rules.append(Rule(symbol=str(rule.origin.name), size=len(kept), builder=builder, parts=parts))

    ignored = [patterns.pop(name) for name in parser.ignore_tokens]
    return Tables(
        actions=actions,
        jumps=jumps,
        rules=rules,
        start=table.start_states["start"],
        accept=table.end_states["start"],
        literals=sorted(literals.values()),
        patterns=patterns,
        ignored=ignored,
    )
