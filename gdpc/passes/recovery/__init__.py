"""Recovers the disjunctions of a model that was flattened to big-M or hull form."""
