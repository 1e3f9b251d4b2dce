"""Members that the caller passes for a set: a Python collection, or text from the command line."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

from gdpc.language.expanding.overrides import Override, index_key, unquoted
from gdpc.language.expanding.sets import set_of
from gdpc.language.faults import Fault, shortened
from gdpc.language.limits import ENTRY_STEPS, Meter
from gdpc.language.syntax import Head
from gdpc.language.values import IntegerRange, Key, OrderedSet, as_key, check_set_size, key_text

_RANGE = re.compile(r"(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_WORD = r""""[^"]*"|'[^']*'|[^,()"'\s{}\[\]][^,(){}\[\]"]*"""
_MEMBER = re.compile(rf"""\s*(?:({_WORD})|\(((?:"[^"]*"|'[^']*'|[^()"'])+)\))\s*(?:,\s*|$)""")
_HOW = "write it as in u,v or 1..5 or {(1,2),(2,3)}, with quotes around a member that has a comma or a bracket"


def passed_sets(override: Override, head: Head, meter: Meter) -> dict[str, OrderedSet]:
    """By the text of the index, which is empty for a set that has none."""
    values: dict[str, Any] = {}
    if override.single_entries and not head.clauses:
        raise Fault("it has no index", head, f"write {head.name} without brackets")
    for value in override.whole:
        if not head.clauses:
            values[""] = value
        elif hasattr(value, "items"):
            values |= {key_text(index_key(key, head)): members for key, members in value.items()}
        else:
            raise Fault("it is indexed, but got a single set", head, f"name one entry, as in {head.name}[1]=2,3")
    values |= {key_text(key): members for key, members in override.single_entries.items()}
    return {index: _set(members, head, meter) for index, members in values.items()}


def _set(value: Any, head: Head, meter: Meter) -> OrderedSet:
    if isinstance(value, str):
        text = unicodedata.normalize("NFC", value).translate(str.maketrans("“”‘’", "\"\"''")).strip()
        text = text[1:-1].strip() if text[:1] + text[-1:] in ("{}", "[]") else text
        if ends := _RANGE.fullmatch(text):
            first, last = int(ends[1]), int(ends[2])
            check_set_size(last - first + 1, head)
            return IntegerRange(first, last)
        value = _members_in(text, head)
    elif not isinstance(value, Collection) or isinstance(value, bytes) or getattr(value, "ndim", 1) == 0:
        raise Fault(f"{shortened(repr(value))} is not a collection", head, "pass a list of its members")
    check_set_size(len(value), head)
    meter.charge(ENTRY_STEPS * len(value), head)
    if hasattr(value, "itertuples"):  # a DataFrame has a member in each row
        value = list(value.itertuples(index=False, name=None))
    items = value.tolist() if hasattr(value, "tolist") else value
    members = [index_key(tuple(item) if isinstance(item, list) else item, head) for item in items]
    # Python's own sets have an order that changes from run to run.
    is_unordered = isinstance(value, set | frozenset)
    return set_of(sorted(members, key=_order) if is_unordered else members, head)


def _order(member: Key) -> list[tuple[bool, float | str]]:
    return [(isinstance(part, str), part) for part in (member if isinstance(member, tuple) else (member,))]


def _members_in(text: str, head: Head) -> list[Key]:
    members, position = [], 0
    while position < len(text):
        match = _MEMBER.match(text, position)
        if match is None or (match[1] and _RANGE.fullmatch(match[1].strip())):
            raise Fault(f"cannot read `{shortened(text[position:])}` as members", head, _HOW)
        members.append(_word(match[1].strip()) if match[1] else as_key(tuple(_members_in(match[2], head)), head))
        position = match.end()
    return members


def _word(text: str) -> Key:
    return float(text) if _INTEGER.fullmatch(text) else unquoted(text)
