"""Gives a model's names to Pyomo components, so that `feed[north]` is `m.feed["north"]`."""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

import pyomo.environ as pyo

Slot: TypeAlias = tuple[Any, Hashable]  # a component and a free index of it; None for a scalar component

_INDEXED = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]")
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


def split_name(name: str) -> tuple[str, Hashable]:
    """`e[1,a]` gives `("e", (1, "a"))`, and `x` gives `("x", None)`."""
    indexed = _INDEXED.fullmatch(name)
    if not indexed:
        return name, None
    members = tuple(int(part) if _INTEGER.fullmatch(part) else part for part in indexed[2].split(","))
    return indexed[1], members if len(members) > 1 else members[0]


class Namespace:
    """The components of one block. A name that is taken, by Pyomo or by an earlier use, gets a number."""

    def __init__(self, block: Any) -> None:
        self._block = block
        self._uses: Counter[tuple[Callable[..., Any], str]] = Counter()
        self._indexed: dict[tuple[Callable[..., Any], str, int], Any] = {}
        self._suffixes: Counter[str] = Counter()

    def slot(self, kind: Callable[..., Any], name: str) -> Slot:
        base, index = split_name(name)
        if index is None:
            return self.add(base, kind()), None
        self._uses[kind, name] += 1
        family = (kind, base, self._uses[kind, name])
        if family not in self._indexed:
            self._indexed[family] = self.add(base, kind(pyo.Any, dense=False) if kind in _DENSE else kind(pyo.Any))
        return self._indexed[family], index

    def add(self, name: str, component: Any) -> Any:
        free = name
        while hasattr(self._block, free):
            self._suffixes[name] += 1
            free = f"{name}_{self._suffixes[name] + 1}"
        self._block.add_component(free, component)
        return component


_DENSE = (pyo.Var, pyo.BooleanVar)
