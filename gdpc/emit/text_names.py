"""Fits arbitrary names to the language, keeping each one that it can express."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

# A test holds this to the grammar.
_RESERVED_WORDS = """set param var bool let from start integer binary minimize maximize disjunction inclusive term logic
for in if else not and or xor true false inf"""
RESERVED = frozenset(_RESERVED_WORDS.split())

_INDEXED = re.compile(r"(.+)\[([^\[\]]+)\]", re.DOTALL)
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\xa0\u2028\u2029\u202f\ud800-\udfff]")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


class Family(NamedTuple):
    """Variables that one declaration covers."""

    name: str
    members: dict[int, tuple[str, ...]]  # by variable, its indices as literals

    def reference(self, variable: int) -> str:
        return _reference(self.name, self.members[variable])


class Namespace:
    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._suffixes: Counter[str] = Counter()

    def claim(self, wish: str) -> str:
        name = stem = _identifier(wish)
        while name in self._taken:
            self._suffixes[stem] += 1
            name = f"{stem}_{self._suffixes[stem] + 1}"
        self._taken.add(name)
        return name

    def families(self, variables: Iterable[tuple[int, str, Hashable]]) -> list[Family]:
        """Takes each variable's index and name, and what it must share with the others of a declaration."""
        groups: dict[tuple[str, int, Hashable, int], dict[int, tuple[str, ...]]] = {}
        repeats: Counter[str] = Counter()
        for index, name, kind in variables:
            stem, literals = _split(name)
            groups.setdefault((stem, len(literals), kind, repeats[name]), {})[index] = literals
            repeats[name] += 1
        # Names that need no change have the first choice.
        names = {group: self.claim(group[0]) for group in sorted(groups, key=lambda g: _identifier(g[0]) != g[0])}
        return [Family(names[group], members) for group, members in groups.items()]


def distinct(names: Iterable[str]) -> list[str]:
    """A name that was given before gains a number."""
    wishes = list(names)
    taken, seen = set(wishes), Counter[str]()
    given = []
    for name in wishes:
        wish, is_repeat = name, name in seen
        seen[wish] += 0
        while is_repeat and name in taken:
            seen[wish] += 1
            name = f"{wish}_{seen[wish] + 1}"
        taken.add(name)
        given.append(name)
    return given


def label_text(label: str) -> str:
    stem, literals = _split(label)
    return _reference(_identifier(stem), literals)


def _reference(name: str, literals: tuple[str, ...]) -> str:
    return f"{name}[{', '.join(literals)}]" if literals else name


def _identifier(text: str) -> str:
    name = unicodedata.normalize("NFC", text)
    if not re.fullmatch(r"\w+", name):
        name = unicodedata.normalize("NFC", "_".join(re.findall(r"\w+", name))) or "unnamed"
    return f"_{name}" if name[0].isdecimal() else f"{name}_" if name in RESERVED else name


def _split(name: str) -> tuple[str, tuple[str, ...]]:
    match = _INDEXED.fullmatch(name)
    if not match or _UNWRITABLE.search(match[2]) or not unicodedata.is_normalized("NFC", match[2]):
        return name, ()
    parts = match[2].split(",")
    if any('"' in part and "'" in part for part in parts):
        return name, ()
    return match[1], tuple(p if _INTEGER.fullmatch(p) else f"'{p}'" if '"' in p else f'"{p}"' for p in parts)
