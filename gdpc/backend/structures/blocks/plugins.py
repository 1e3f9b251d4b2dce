"""What separable blocks add to a search."""

from gdpc.backend.search.registry import Plugins

PLUGINS = Plugins(relaxators=("structures.blocks.branch_and_price:BranchAndPrice",))
