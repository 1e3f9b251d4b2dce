"""Relaxators, one to a file. Each proves bounds by other means than the node's LP."""
