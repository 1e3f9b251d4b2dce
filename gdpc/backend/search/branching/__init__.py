"""Branching rules, one to a file. Each proposes splits of a node, and the `Brancher` chooses among them."""
