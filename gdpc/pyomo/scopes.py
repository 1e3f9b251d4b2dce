"""Decides where each component binds: at the top level, or in one Disjunct.

Pyomo lists the target of a `Reference` among the members of the block that holds the Reference. But that is only a
second name, so the target binds where it is declared. Only a target that the model would otherwise lack, because it
is on another model or on a deactivated Block, binds where its Reference is.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData

BLOCKS = (pyo.Block, Disjunct)


class Scopes:
    def __init__(self, source: Any) -> None:
        self._source = source
        self.listed, blocks = _reached(source, active=None)
        self.claimed, _ = _reached(source, active=True)
        # A transformation that fixes the Disjuncts turns them into Blocks. The deactivated ones are still switched off.
        self._disjuncts = {
            id(block)
            for block in blocks
            if isinstance(block, DisjunctData) and (block.ctype is Disjunct or not block.active)
        }

    def members(self, scope: Any, kind: Any) -> Iterator[Any]:
        """The active components that bind in `scope`, which is the model or a Disjunct."""
        for member in scope.component_data_objects(kind, active=True, descend_into=pyo.Block):
            home = self._home(member)
            if home is None or home is scope:
                yield member

    def _home(self, member: Any) -> Any:
        """The scope that has `member` by its declaration, if any does."""
        block, is_active = member.parent_block(), True
        while block is not None and block is not self._source:
            if id(block) in self._disjuncts:
                return block
            block, is_active = block.parent_block(), is_active and block.active
        return block if is_active else None


def _reached(source: Any, active: bool | None) -> tuple[set[int], list[Any]]:
    """The ids of the members of Disjunctions, and all blocks. A Disjunction may have members on another model."""
    members: set[int] = set()
    blocks: dict[int, Any] = {}
    stack = [source]
    while stack:
        block = stack.pop()
        if id(block) not in blocks:
            blocks[id(block)] = block
            stack += block.component_data_objects(BLOCKS, active=active, descend_into=False)
            for disjunction in block.component_data_objects(Disjunction, active=active, descend_into=False):
                members.update(map(id, disjunction.disjuncts))
                stack += disjunction.disjuncts
    return members, list(blocks.values())
