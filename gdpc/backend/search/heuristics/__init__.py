"""Primal heuristics, one to a file. Each yields points, which the search checks on the model as written."""
