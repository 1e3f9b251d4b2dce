"""Separators, one to a file. Each finds cuts that the point of a node's LP violates."""
