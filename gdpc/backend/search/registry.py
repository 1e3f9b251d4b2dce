"""Which plugins a search uses, and when. Importing this loads none of them."""

import functools
import pkgutil
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

# `module:attribute`, with the module's path from `gdpc.backend`, or in full if it starts with `gdpc.`. The module's
# own name is the plugin's, and it is imported only when a search first needs it.
Entry: TypeAlias = str


def name_of(entry: Entry) -> str:
    return entry.partition(":")[0].rpartition(".")[2]


@functools.cache
def load(entry: Entry) -> Any:
    return pkgutil.resolve_name(entry if entry.startswith("gdpc.") else f"gdpc.backend.{entry}")


def _listing(kind: str) -> Any:
    return field(default=(), metadata={"kind": kind})


@dataclass(frozen=True)
class Plugins:
    """The lists stand in the order in which a solve reaches them."""

    passes: tuple[Entry, ...] = _listing("pass")
    start_heuristics: tuple[Entry, ...] = _listing("heuristic")  # before the first LP
    reformulations: tuple[Entry, ...] = _listing("reformulation")  # while the root is open
    root_heuristics: tuple[Entry, ...] = _listing("heuristic")  # they may solve other boxes in the LP
    tighteners: tuple[Entry, ...] = _listing("tightener")
    projections: tuple[Entry, ...] = _listing("projection")
    separators: tuple[Entry, ...] = _listing("separator")
    cut_generators: tuple[Entry, ...] = _listing("separator")  # their cuts compete, in rounds
    node_heuristics: tuple[Entry, ...] = _listing("heuristic")  # they must leave the node's LP as it is
    node_relaxators: tuple[Entry, ...] = _listing("relaxator")
    branching_rules: tuple[Entry, ...] = _listing("branching rule")
    relaxators: tuple[Entry, ...] = _listing("relaxator")  # between nodes, on the whole model
    tree_heuristics: tuple[Entry, ...] = _listing("heuristic")  # between nodes, as the scheduler decides
    switches: tuple[str, ...] = _listing("switch")  # techniques of the core that can be turned off

    def __add__(self, other: "Plugins") -> "Plugins":
        return Plugins(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    def without(self, names: Collection[str]) -> "Plugins":
        if not names:
            return self
        kept = {f.name: tuple(e for e in getattr(self, f.name) if name_of(e) not in names) for f in fields(self)}
        return replace(self, **kept)

    def kinds(self) -> Iterator[tuple[str, str]]:
        """The name and the kind of each plugin."""
        return ((name_of(entry), each.metadata["kind"]) for each in fields(self) for entry in getattr(self, each.name))


@dataclass(frozen=True)
class Method:
    """All that tells one kind of search from another."""

    plugins: Plugins
    nested: "Method | None" = None  # for the searches that plugins start on a part of the box; None forbids them
    root_rounds: int = 25  # of tangent cuts
    node_rounds: int = 1
    stall: float = 0.02  # cutting stops when two rounds close less than this share of the gap
    patience: int = 10  # nodes for which an idle row stays in the LP
    longest_turn: float = float("inf")  # work that a plugin may take at one node

    def with_plugins(self, **lists: tuple[Entry, ...]) -> "Method":
        return replace(self, plugins=replace(self.plugins, **lists))
