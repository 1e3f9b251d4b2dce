"""What sized units add to a search."""

from gdpc.backend.search.registry import Plugins

PLUGINS = Plugins(reformulations=("structures.sizing.sized_units:SizedUnits",))
