"""Other formulations that the root tries while it stays open."""
