"""What pairs of functions add to a search."""

from gdpc.backend.search.registry import Plugins

PLUGINS = Plugins(passes=("structures.pairs.function_pairs:with_pairs",))
