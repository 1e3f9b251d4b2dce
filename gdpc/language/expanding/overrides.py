"""Values that the caller passes for params and sets, from Python or from the command line."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from gdpc.ir.source import ModelError
from gdpc.language.faults import Fault, listing, shortened, suggestion
from gdpc.language.syntax import Declaration, Head
from gdpc.language.values import Key, Value, as_key, entry_name

_MOST_DIMENSIONS = 32


@dataclass
class Override:
    whole: list[Any] = field(default_factory=list)
    single_entries: dict[tuple[str, ...], Any] = field(default_factory=dict)

    def data(self, head: Head) -> Iterator[Value]:
        """What was passed, in plain dicts, lists and scalars. Later ones take precedence."""
        name = head.name
        for value in self.whole:
            data = _plain(value, head)
            if head.clauses and not isinstance(data, dict | list):
                raise Fault("it is indexed, but got a single value", head, f"name one entry, as in {name}[1]=5")
            if not head.clauses and isinstance(data, dict | list):
                raise Fault("it has no index, but got several values", head, "pass one number")
            yield data
        if self.single_entries:
            if not head.clauses:
                raise Fault("it has no index", head, f"write {name} without brackets")
            yield {key: _plain(value, head) for key, value in self.single_entries.items()}

    @staticmethod
    def converted(value: Any, is_text: bool | None, head: Head, key: Key) -> float | str:
        """One value, as the kind that the declaration has. `is_text` is None where that does not show."""
        number = _number(value)
        if isinstance(value, str) and (is_text or (is_text is None and number is None)):
            return unicodedata.normalize("NFC", unquoted(str(value)))
        if number is None or math.isnan(number) or is_text:
            wanted = "a string" if is_text else "a number"
            message = f"{entry_name(head.name, key)} needs {wanted}, but was passed {shortened(repr(value))}"
            raise Fault(message, head, "" if is_text else "write a number as in 2.5 or 1e-3")
        return number


def read_overrides(params: Mapping[str, Any] | None, declarations: list[Declaration]) -> dict[str, Override]:
    keywords = {head.name: node.keyword for node in declarations for head in node.heads}
    overrides: dict[str, Override] = {}
    for target, value in () if params is None else params.items():
        name, bracket, index = unicodedata.normalize("NFC", str(target)).strip().partition("[")
        name = name.strip()
        if keywords.get(name) not in ("param", "set"):
            raise _not_a_param(name, keywords)
        override = overrides.setdefault(name, Override())
        if not bracket:
            override.whole.append(value)
        elif index.endswith("]"):
            override.single_entries[_index_parts(index[:-1])] = value
        else:
            raise ModelError(f"`{shortened(target)}` lacks its closing `]`", hint=f"write it as in {name}[1]")
    return overrides


def _not_a_param(name: str, keywords: dict[str, str]) -> ModelError:
    params = [other for other, keyword in keywords.items() if keyword == "param"]
    known = f"its params are {listing(params)}" if params else "it declares none"
    if name in keywords:
        message = f"{name} is declared by `{keywords[name]}`, and only a param or a set can be given a value"
        return ModelError(message, hint=known)
    sets = [other for other, keyword in keywords.items() if keyword == "set"]
    return ModelError(f"the model has no param {shortened(name)}", hint=suggestion(name, params + sets, known))


def _index_parts(index: str) -> tuple[str, ...]:
    return tuple(unquoted(part.strip()) for part in re.findall(r"""\s*"[^"]*"\s*|\s*'[^']*'\s*|[^,]+""", index))


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def _number(value: Any) -> float | None:
    if isinstance(value, str):
        value = value.strip().replace("−", "-")
        value = {"true": 1.0, "false": 0.0}.get(value.lower(), value)
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    overflowed = math.isinf(number) and isinstance(value, str) and "inf" not in value.lower()
    return None if overflowed else number


def _plain(value: Any, head: Head, depth: int = 0) -> Value:
    """NumPy and pandas are recognised by their methods, so that neither has to be imported."""
    if isinstance(value, str | float | int):
        return value
    if depth > _MOST_DIMENSIONS:
        raise Fault("it is nested too deeply", head)
    if hasattr(value, "columns") and hasattr(value, "iterrows"):
        pairs = list(value.iterrows())
    elif hasattr(value, "items"):
        pairs = list(value.items())
    elif hasattr(value, "tolist"):
        return _plain(value.tolist(), head, depth + 1)
    elif isinstance(value, list | tuple | range):
        return [_plain(item, head, depth + 1) for item in value]
    else:
        return value
    keyed = {index_key(key, head): _plain(item, head, depth + 1) for key, item in pairs}
    if len(keyed) < len(pairs):
        raise Fault("a key appears twice", head, "give each entry one value")
    return keyed


def index_key(key: Any, head: Head) -> Key:
    if isinstance(key, tuple):
        return as_key(tuple(index_key(part, head) for part in key), head)
    if isinstance(key, str):
        return unicodedata.normalize("NFC", str(key))
    number = _number(key)
    if number is None or not number.is_integer():
        raise Fault(f"the key {shortened(repr(key))} is not an integer or a string", head)
    return number
