"""What symmetries add to a search."""

from gdpc.backend.search.registry import Plugins

PLUGINS = Plugins(
    reformulations=("structures.symmetry.reflection:Reflection", "structures.symmetry.permutation:Permutation")
)
