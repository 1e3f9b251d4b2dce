"""The algebra of disjunctions: basic steps (Balas, 1985) and the big-M reformulation."""
