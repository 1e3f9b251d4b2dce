"""Bound tightening at the root, beyond what propagation finds."""
