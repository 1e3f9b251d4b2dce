"""Questions about a model, answered by solving rewritten copies of it."""
