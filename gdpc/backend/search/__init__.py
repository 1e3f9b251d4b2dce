"""Spatial branch-and-bound. Start at `search.py`, which has the node loop, and `plugins.py`, which has its hooks."""
